#include "support/roots.hpp"

#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <limits>

namespace rondo {

double root_between(const std::function<double(double)>& f, double x0, double x1) {
    const double low = std::min(x0, x1);
    const double high = std::max(x0, x1);
    const double f_low = f(low);
    const double f_high = f(high);
    if (std::isnan(f_low) || std::isnan(f_high)) {
        return std::numeric_limits<double>::quiet_NaN();
    }
    if (low == high || (f_low > 0) == (f_high > 0)) {
        return std::abs(f_low) < std::abs(f_high) ? low : high;  // a root at an end, to rounding
    }
    std::uintmax_t budget = 200;
    const auto [left, right] = boost::math::tools::toms748_solve(
        f, low, high, f_low, f_high, boost::math::tools::eps_tolerance<double>(51), budget);
    return (left + right) / 2;
}

Interval change_between(Interval range, const std::function<bool(double)>& is_like_first,
                        int halvings) {
    for (int i = 0; i < halvings; ++i) {
        (is_like_first(range.middle()) ? range.low : range.high) = range.middle();
    }
    return range;
}

double root_beyond(const std::function<double(double)>& f, double start, double stride) {
    const bool positive = f(start) > 0;
    for (int tries = 0; tries < 100; ++tries, stride *= 2) {
        if ((f(start + stride) > 0) != positive) {
            return root_between(f, start, start + stride);
        }
        start += stride;
    }
    return std::numeric_limits<double>::quiet_NaN();
}

}  // namespace rondo
