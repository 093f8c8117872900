#include "spec/values.hpp"

#include <algorithm>

namespace rondo {

double as_typed(double value, double size) {
    // Up to 1e22 a power of ten is exact, and so the quotient is the double nearest to the decimal.
    constexpr double most_digits = 1e12, exact_powers = 1e22, rounding = 0x1p-51;
    double power = 1;
    while (power * size < most_digits / 10 && power < exact_powers) {
        power *= 10;
    }
    const double decimal = std::round(value * power) / power + 0.0;  // never -0
    return std::abs(decimal - value) <= rounding * size ? decimal : value;
}

double Values::at(std::uint64_t place) const {
    if (!list_.empty()) {
        return list_[place];
    }
    if (place == 0 || place + 1 == range_.count) {
        return place == 0 ? range_.from : range_.to;
    }
    const long double share = static_cast<long double>(place) / (range_.count - 1);
    const long double from = range_.from;
    const auto value =
        static_cast<double>(range_.logarithmic ? from * std::pow(range_.to / from, share)
                                               : from + (range_.to - from) * share);
    const double size =
        range_.logarithmic ? value : std::max(std::abs(range_.from), std::abs(range_.to));
    return range_.whole ? std::round(value) : as_typed(value, size);
}

double Values::min() const {
    return list_.empty() ? std::min(range_.from, range_.to) : std::ranges::min(list_);
}

double Values::max() const {
    return list_.empty() ? std::max(range_.from, range_.to) : std::ranges::max(list_);
}

}  // namespace rondo
