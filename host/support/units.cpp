#include "support/units.hpp"

#include <algorithm>
#include <array>

#include "support/words.hpp"

namespace rondo {
namespace {

struct BaseUnit {
    Unit::Of what;
    double size;
    std::string_view spellings;  ///< the usual one first
};

constexpr std::array<BaseUnit, 9> base_units{
    {{Unit::Of::length, 1, "m meter meters metre metres"},
     {Unit::Of::length, 1000, "km kilometer kilometers kilometre kilometres"},
     {Unit::Of::length, 0.01, "cm"},
     {Unit::Of::length, 0.001, "mm"},
     {Unit::Of::length, 0.3048, "ft foot feet"},
     {Unit::Of::length, 1609.344, "mi mile miles"},
     {Unit::Of::time, 1, "s sec secs second seconds"},
     {Unit::Of::time, 60, "min minute minutes"},
     {Unit::Of::time, 3600, "h hr hour hours"}}};

constexpr std::array<std::pair<std::string_view, std::string_view>, 9> abbreviations{
    {{"mph", "mi/h"},
     {"kph", "km/h"},
     {"kmh", "km/h"},
     {"kmph", "km/h"},
     {"mps", "m/s"},
     {"vpkm", "1/km"},
     {"km^-1", "1/km"},
     {"m^-1", "1/m"},
     {"m s^-1", "m/s"}}};

const BaseUnit* base_unit(std::string_view word) {
    const auto* found = std::ranges::find_if(
        base_units, [&](const BaseUnit& unit) { return is_among(trimmed(word), unit.spellings); });
    return found == base_units.end() ? nullptr : found;
}

}  // namespace

Unit read_unit(std::string_view text) {
    using enum Unit::Of;
    std::string spelt = lower_case(trimmed(text));
    for (const auto& [short_form, long_form] : abbreviations) {
        spelt = spelt == short_form ? long_form : spelt;
    }
    if (const std::size_t per = spelt.find("per "); per != std::string::npos) {
        spelt.replace(per, 4, "/");
    }
    const std::vector<std::string_view> sides = split(spelt, '/');
    const BaseUnit* above = base_unit(sides.front());
    const BaseUnit* below = sides.size() > 1 ? base_unit(sides[1]) : nullptr;
    const auto name = [](const BaseUnit* unit) {
        return std::string(split(unit->spellings, ' ')[0]);
    };
    if (below == nullptr) {
        return above == nullptr        ? Unit{}
               : above->what == length ? Unit{length, {name(above), ""}}
                                       : Unit{time, {"", name(above)}};
    }
    if (above == nullptr) {
        return below->what == length ? Unit{density, {name(below), ""}} : Unit{};
    }
    return above->what == length && below->what == time ? Unit{speed, {name(above), name(below)}}
                                                        : Unit{};
}

std::optional<double> size_of_unit(std::string_view name) {
    const BaseUnit* unit = base_unit(name);
    return unit == nullptr ? std::nullopt : std::optional(unit->size);
}

}  // namespace rondo
