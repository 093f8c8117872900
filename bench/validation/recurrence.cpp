#include "validation/recurrence.hpp"

#include <algorithm>
#include <cmath>

namespace rondo::validation {
namespace {

constexpr std::size_t most_falls = 600, fewest_falls = 120, longest_period = 40;
/// Of the spread. Smaller changes may come from reading between two looks.
constexpr double least_change = 1e-3;
constexpr double kept_change = 0.7, most_one_way = 0.75;

bool is_irregular(const std::vector<double>& spreads, std::size_t period) {
    const std::size_t count = spreads.size() - period;
    double squares[2]{}, rises = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const double change = spreads[i + period] / spreads[i] - 1;
        squares[2 * i / count] += 2 * change * change / static_cast<double>(count);
        rises += change > 0 ? 1 / static_cast<double>(count) : 0;
    }
    return std::sqrt(squares[1]) > std::max(least_change, kept_change * std::sqrt(squares[0])) &&
           std::max(rises, 1 - rises) < most_one_way;
}

}  // namespace

bool never_repeats(const std::function<Cars()>& next_cars, long most_looks) {
    std::vector<double> spreads;
    double last_lead = 0, last_spread = 0;
    for (long look = 0; look < most_looks && spreads.size() < most_falls; ++look) {
        const Cars cars = next_cars();
        double mean = 0, square = 0;
        for (const auto& [h, v] : cars) {
            mean += v / static_cast<double>(cars.size());
            square += v * v / static_cast<double>(cars.size());
        }
        const double lead = cars.front().v - mean, spread = std::sqrt(square - mean * mean);
        if (last_lead > 0 && lead <= 0) {
            spreads.push_back(std::lerp(last_spread, spread, last_lead / (last_lead - lead)));
        }
        last_lead = lead;
        last_spread = spread;
    }
    bool is_always_irregular = spreads.size() >= fewest_falls;
    for (std::size_t period = 1; period <= longest_period && is_always_irregular; ++period) {
        is_always_irregular = is_irregular(spreads, period);
    }
    return is_always_irregular;
}

}  // namespace rondo::validation
