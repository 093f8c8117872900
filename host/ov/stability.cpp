#include "ov/stability.hpp"

#include <algorithm>
#include <numbers>

#include "support/roots.hpp"

namespace rondo {

constexpr double unbounded = std::numeric_limits<double>::infinity();

double critical_slope(double a, double cars) {
    return cars <= 2 ? unbounded : a / (1 + std::cos(2 * std::numbers::pi / cars));
}

bool linearly_unstable(const OvFunction& ov, double a, int cars, double headway) {
    const double slope = ov.slope(headway);
    return slope < 0 || slope > critical_slope(a, cars);
}

std::vector<Interval> steeper_than(const OvFunction& ov, double slope) {
    const auto& knots = ov.shape().knots;
    const double stride = ov.shape().width;
    if (ov.smoothness() == model::Smoothness::discontinuous) {
        return std::isinf(slope) ? std::vector<Interval>{}
                                 : std::vector<Interval>{{knots.front(), knots.front()}};
    }
    const auto excess = [&](double h) { return ov.slope(h) - slope; };
    std::vector<Interval> ranges;
    for (std::size_t i = 0; i <= knots.size(); ++i) {
        Interval piece{i == 0 ? -unbounded : knots[i - 1],
                       i == knots.size() ? unbounded : knots[i]};
        if (ov.smoothness() == model::Smoothness::corners) {
            const double inside = i == 0              ? piece.high - stride
                                  : i == knots.size() ? piece.low + stride
                                                      : piece.middle();
            if (excess(inside) <= 0) {
                continue;
            }
        } else {
            const bool from_low = i > 0 && excess(piece.low) > 0;
            const bool from_high = i < knots.size() && excess(piece.high) > 0;
            if (!from_low && !from_high) {
                continue;
            }
            if (from_low != from_high) {
                double& open_end = from_low ? piece.high : piece.low;
                const double steep_end = from_low ? piece.low : piece.high;
                const double root =
                    std::isinf(open_end)
                        ? root_beyond(excess, steep_end, std::copysign(stride, open_end))
                        : root_between(excess, steep_end, open_end);
                open_end = std::isnan(root) ? open_end : root;
            }
        }
        if (!ranges.empty() && ranges.back().high == piece.low) {
            ranges.back().high = piece.high;
        } else {
            ranges.push_back(piece);
        }
    }
    return ranges;
}

Interval chord_around(const OvFunction& ov, Interval range, double slope) {
    const auto above_line = [&](double h) { return ov.speed(h) - slope * (h - range.low); };
    // Just outside the range, so that a jump at its end counts.
    range.high = std::nextafter(range.high, unbounded);
    const double low = above_line(range.low);
    const double high = above_line(range.high);
    const auto miss = [&](double h) { return above_line(h) - (low + high) / 2; };
    const double stride = (high - low) / slope / 4;
    return {root_beyond(miss, range.low, -stride), root_beyond(miss, range.high, stride)};
}

}  // namespace rondo
