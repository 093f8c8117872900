#include "input/track.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/math/statistics/bivariate_statistics.hpp>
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
/// So few cars may have been laid out in any odd way; a longer file is likelier a recording.
constexpr std::size_t most_odd_cars = 1000;
/// Cars whose headways differ widely have speeds to match. Positions say nothing of the speed.
constexpr double least_correlation = 0.3;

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

/// 1 if either column is constant.
double correlation(Rows rows) {
    std::vector<double> firsts, seconds;
    for (const auto& [first, second] : rows) {
        firsts.push_back(first);
        seconds.push_back(second);
    }
    const auto varies = [](const auto& column) {
        return std::ranges::min(column) < std::ranges::max(column);
    };
    return varies(firsts) && varies(seconds)
               ? boost::math::statistics::correlation_coefficient(firsts, seconds)
               : 1;
}

}  // namespace

std::optional<std::string> sign_of_a_track(Rows rows) {
    if (rows.size() < fewest_rows) {
        return std::nullopt;
    }
    const auto [least, greatest] = std::ranges::minmax(rows, {}, &model::Point::headway);
    const bool is_wide = greatest.headway > widest_ramp * least.headway;
    const bool is_long = rows.size() > most_odd_cars;
    if (rise_together(rows)) {
        const bool is_ramp = !is_wide && (!is_long || !is_clock(rows, &model::Point::speed));
        return is_ramp ? std::nullopt : std::optional("both columns only ever rise");
    }
    for (const auto& [column, name] :
         {std::pair{&model::Point::headway, "first"}, {&model::Point::speed, "second"}}) {
        if (is_clock(rows, column)) {
            return fmt::format("its {} column rises in equal steps, as a clock does", name);
        }
    }
    if (is_long && is_wide && correlation(rows) < least_correlation) {
        return "its first column varies widely, and the second does not rise with it";
    }
    return std::nullopt;
}

}  // namespace rondo
