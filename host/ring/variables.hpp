// The variables of a result file. Writing, reading, CSV, JSON and Python all go by this one list.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "rondo/model/parameter.hpp"
#include "rondo/ring.hpp"

namespace rondo {

/// The newest. A file is given the oldest that can hold it, for older releases to read.
inline constexpr int format_version = 4;

inline constexpr std::array status_names{"pending",   "uniform",  "jam",        "coarsening",
                                         "unsettled", "diverged", "fluctuating"};

/// Its value is its size in bytes.
enum class Storage : std::uint8_t { int8 = 1, int32 = 4, float64 = 8 };

struct Variable {
    const char* name;
    const char* long_name;
    const char* unit;
    Storage storage;
    std::size_t offset;  ///< in RingResult
    double (*of)(const RingResult&);
    void (*set)(RingResult&, double);
    bool may_be_absent;  ///< from an older file, whose rings then have its blank value

    [[nodiscard]] std::size_t bytes() const { return static_cast<std::size_t>(storage); }
};

template <auto Member>
constexpr Variable variable_for(const char* name, std::size_t offset, const char* unit,
                                const char* long_name, bool may_be_absent = false) {
    using Type = std::remove_cvref_t<decltype(RingResult{}.*Member)>;
    const auto of = [](const RingResult& result) { return static_cast<double>(result.*Member); };
    const auto set = [](RingResult& result, double value) {
        // A damaged file may hold anything.
        const double most = sizeof(Type) == 1 ? INT8_MAX : INT32_MAX;
        const bool fits = std::is_floating_point_v<Type> || (value >= 0 && value <= most);
        result.*Member = static_cast<Type>(fits ? value : 0);
    };
    return {name, long_name, unit, Storage{sizeof(Type)}, offset, of, set, may_be_absent};
}

#define RONDO_VARIABLE(name, ...) \
    variable_for<&RingResult::name>(#name, offsetof(RingResult, name), __VA_ARGS__)

/// The status comes first.
inline constexpr std::array variables{
    RONDO_VARIABLE(status, "", "fate of the ring"),
    RONDO_VARIABLE(T, model::unit::time, "delay T"),
    RONDO_VARIABLE(v_B, model::unit::speed, "backward speed of the jam v_B"),
    RONDO_VARIABLE(T_error, model::unit::time, "error estimate of T"),
    RONDO_VARIABLE(v_B_error, model::unit::speed, "error estimate of v_B"),
    RONDO_VARIABLE(jams, "", "number of jams"),
    RONDO_VARIABLE(h_min, model::unit::length, "least headway"),
    RONDO_VARIABLE(h_max, model::unit::length, "greatest headway"),
    RONDO_VARIABLE(v_min, model::unit::speed, "least speed"),
    RONDO_VARIABLE(v_max, model::unit::speed, "greatest speed"),
    RONDO_VARIABLE(v_mean, model::unit::speed, "mean speed"),
    RONDO_VARIABLE(flow, model::unit::rate, "flow"),
    RONDO_VARIABLE(collided, "", "a gap closed"),
    RONDO_VARIABLE(t_end, model::unit::time, "time that the ring ran"),
    RONDO_VARIABLE(dt, model::unit::time, "time step"),
    RONDO_VARIABLE(linearly_unstable, "", "uniform flow is linearly unstable"),
    RONDO_VARIABLE(T_rondo, model::unit::time, "delay T of the asymptotic trajectory"),
    RONDO_VARIABLE(v_B_rondo, model::unit::speed, "v_B of the asymptotic trajectory"),
    RONDO_VARIABLE(h_C, model::unit::length, "headway at the congested cusp"),
    RONDO_VARIABLE(v_C, model::unit::speed, "speed at the congested cusp"),
    RONDO_VARIABLE(h_F, model::unit::length, "headway at the free cusp"),
    RONDO_VARIABLE(v_F, model::unit::speed, "speed at the free cusp"),
    RONDO_VARIABLE(cars_run, "", "number of cars that were integrated", true),
    RONDO_VARIABLE(v_std, model::unit::speed, "standard deviation of the speed", true),
    RONDO_VARIABLE(h_std, model::unit::length, "standard deviation of the headway", true),
    RONDO_VARIABLE(v_mean_error, model::unit::speed, "standard error of v_mean", true),
    RONDO_VARIABLE(v_std_error, model::unit::speed, "standard error of v_std", true),
    RONDO_VARIABLE(gap_min, model::unit::length, "least gap", true)};

#undef RONDO_VARIABLE

struct NumberedResult {
    std::uint64_t index;
    RingResult result;
};

using StatusCounts = std::array<std::uint64_t, status_names.size()>;

}  // namespace rondo
