#include "input/track.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace rondo {
namespace {

using Rows = std::span<const model::Point>;
using Member = double model::Point::*;

/// Fewer say too little, and are seen at a glance.
constexpr std::size_t fewest_rows = 20;
/// Of the changes from row to row. A clock goes back only where the next car's rows begin.
constexpr double mostly = 0.9;
/// Times that were rounded to a few digits tick this evenly.
constexpr double even_tick = 0.35;
/// Headways that rise all along a ring, as in a ramp, stay within this factor.
constexpr double widest_ramp = 10;
/// So few cars may have been laid out on a ramp by hand; no ring of more is.
constexpr std::size_t most_cars_on_ramp = 1000;

/// It rises in equal steps, though several rows may share a value.
bool is_clock(Rows rows, Member column) {
    std::vector<double> ticks;
    for (std::size_t i = 1; i < rows.size(); ++i) {
        if (const double tick = rows[i].*column - rows[i - 1].*column; tick != 0) {
            ticks.push_back(tick);
        }
    }
    if (ticks.size() + 1 < fewest_rows) {
        return false;
    }
    const auto middle = ticks.begin() + std::ssize(ticks) / 2;
    std::ranges::nth_element(ticks, middle);
    const auto even = std::ranges::count_if(ticks, [usual = *middle](double tick) {
        return std::abs(tick - usual) < even_tick * usual;
    });
    return static_cast<double>(even) >= mostly * static_cast<double>(ticks.size());
}

/// The second is a function of the first that never falls, as V is.
bool rise_together(Rows rows) {
    return std::ranges::is_sorted(rows, {}, &model::Point::headway) &&
           std::ranges::is_sorted(rows, {}, &model::Point::speed);
}

}  // namespace

std::optional<std::string> sign_of_a_track(Rows rows) {
    const bool first_ticks = is_clock(rows, &model::Point::headway);
    if (!first_ticks && !is_clock(rows, &model::Point::speed)) {
        return std::nullopt;
    }
    const bool is_ramp = first_ticks && rise_together(rows) && rows.size() <= most_cars_on_ramp &&
                         rows.back().headway < widest_ramp * rows.front().headway;
    if (is_ramp) {
        return std::nullopt;
    }
    return fmt::format("its {} column rises in equal steps, as a clock does",
                       first_ticks ? "first" : "second");
}

}  // namespace rondo
