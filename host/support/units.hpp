// Units, as labels. rondo computes in any one unit of length and one of time, and converts nothing.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace rondo {

/// Either is empty if it is not known.
struct Units {
    std::string length, time;

    bool operator==(const Units&) const = default;
};

/// One quantity's unit, such as km/h.
struct Unit {
    enum class Of : std::uint8_t { unknown, length, time, speed, density };

    Of what = Of::unknown;
    Units parts{};
};

/// From any usual spelling, such as "mph" or "vehicles/km/lane".
Unit read_unit(std::string_view text);

/// In metres or seconds, for one of the parts that read_unit() gives.
std::optional<double> size_of_unit(std::string_view name);

}  // namespace rondo
