// What rondo refuses at once. docs/spec.md lists the same.
#pragma once

#include <cstdint>

namespace rondo::limits {

inline constexpr std::int64_t cars = 100'000;
inline constexpr std::uint64_t rings = 100'000'000;
inline constexpr std::uint64_t ov_labels = 100'000;
/// A step is never longer than the delay, so a shorter one than this, times a, takes too many.
inline constexpr double shortest_delay = 1e-3;
/// Times the fastest rate of the law and V. Each step of the delay takes 16 bytes a car.
inline constexpr double longest_delay = 100;
inline constexpr double steps_in_delay = 50'000;
inline constexpr int shards = 100'000;
inline constexpr std::size_t table_rows = 10'000;
inline constexpr std::size_t spec_bytes = 1'000'000;
inline constexpr std::size_t data_rows = 1'000'000;
inline constexpr std::size_t data_bytes = 64'000'000;

}  // namespace rondo::limits
