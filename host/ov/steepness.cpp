#include "ov/steepness.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>

#include "support/roots.hpp"

namespace rondo {
namespace {

constexpr double unbounded = std::numeric_limits<double>::infinity();

/// Samples between two knots, where V' is monotone; and in each octave of the distance beyond them.
constexpr int samples_between_knots = 16, samples_per_octave = 4;
/// Of V's width: the nearest and the furthest of the latter.
constexpr double nearest_sample = 1.0 / 32, furthest_sample = 1024;

/// Rising, and on both sides of each knot.
std::vector<double> sample_headways(const OvFunction& ov, double least) {
    const std::vector<double>& knots = ov.shape().knots;
    const double width = ov.shape().width;
    const int between =
        std::max(samples_between_knots / (1 + static_cast<int>(knots.size()) / 8), 1);
    std::vector<double> headways;
    for (std::size_t i = 0; i < knots.size(); ++i) {
        const double aside = 1e-12 * (width + std::abs(knots[i]));
        headways.insert(headways.end(), {knots[i] - aside, knots[i] + aside});
        for (int j = 1; j < between && i > 0; ++j) {
            headways.push_back(std::lerp(knots[i - 1], knots[i], static_cast<double>(j) / between));
        }
    }
    for (double far = nearest_sample * width; far < furthest_sample * width;
         far *= std::exp2(1.0 / samples_per_octave)) {
        headways.insert(headways.end(), {knots.front() - far, knots.back() + far, least + far});
    }
    std::erase_if(headways, [least](double h) { return !(h > least); });
    std::ranges::sort(headways);
    return headways;
}

/// The best of the samples, or a better headway beside it.
double peak_among(const std::vector<double>& headways, const std::function<double(double)>& merit) {
    const auto best = std::ranges::max_element(headways, {}, merit);
    constexpr int bits = 26;  // all that a smooth peak has
    const auto [h, loss] = boost::math::tools::brent_find_minima(
        [&](double trial) { return -merit(trial); }, best == headways.begin() ? *best : best[-1],
        best + 1 == headways.end() ? *best : best[1], bits);
    return -loss > merit(*best) ? h : *best;
}

void append(std::vector<Interval>& ranges, Interval piece) {
    if (!ranges.empty() && ranges.back().high == piece.low) {
        ranges.back().high = piece.high;
    } else {
        ranges.push_back(piece);
    }
}

}  // namespace

std::vector<Interval> steeper_than(const OvFunction& ov, double slope) {
    const auto& knots = ov.shape().knots;
    if (slope < 0) {
        return {{-unbounded, unbounded}};
    }
    if (ov.smoothness() == model::Smoothness::discontinuous) {
        return std::isinf(slope) ? std::vector<Interval>{}
                                 : std::vector<Interval>{{knots.front(), knots.front()}};
    }
    std::vector<Interval> ranges;
    for (std::size_t i = 0; i <= knots.size(); ++i) {
        const Interval whole{i == 0 ? -unbounded : knots[i - 1],
                             i == knots.size() ? unbounded : knots[i]};
        const auto excess = [&](double h) {
            return ov.slope_beside(h, h == whole.high ? whole.low : whole.high) - slope;
        };
        const bool from_low = i > 0 && ov.slopes_at_knot(i - 1).back() > slope;
        const bool from_high = i < knots.size() && ov.slopes_at_knot(i).front() > slope;
        if (!from_low && !from_high) {
            continue;
        }
        Interval piece = whole;
        if (from_low != from_high && !ov.is_polyline()) {
            double& open_end = from_low ? piece.high : piece.low;
            const double steep_end = from_low ? piece.low : piece.high;
            const double root =
                std::isinf(open_end)
                    ? root_beyond(excess, steep_end, std::copysign(ov.shape().width, open_end))
                    : root_between(excess, steep_end, open_end);
            open_end = std::isnan(root) ? open_end : root;
        }
        append(ranges, piece);
    }
    return ranges;
}

std::vector<Interval> steeper_than(const OvFunction& ov, const std::function<double(double)>& slope,
                                   double least) {
    // Bounded, since the slope may be infinite either way.
    const double most = 2 * ov.slopes().high + 1;
    const auto excess = [&](double h) { return std::clamp(ov.slope(h) - slope(h), -most, most); };
    std::vector<double> headways = sample_headways(ov, least);
    // Near the critical point a range may be narrower than the samples are apart.
    const double peak = peak_among(headways, excess);
    headways.insert(std::ranges::lower_bound(headways, peak), peak);

    std::vector<Interval> ranges;
    bool was_steep = false;
    for (std::size_t i = 0; i < headways.size(); ++i) {
        if (const bool is_steep = excess(headways[i]) > 0; is_steep != was_steep) {
            const double edge = i == 0 ? least : root_between(excess, headways[i - 1], headways[i]);
            if (is_steep) {
                ranges.push_back({edge, unbounded});
            } else {
                ranges.back().high = edge;
            }
            was_steep = is_steep;
        }
    }
    return ranges;
}

double steepest_against(const OvFunction& ov, const std::function<double(double)>& slope,
                        double least) {
    return peak_among(sample_headways(ov, least), [&](double h) { return ov.slope(h) / slope(h); });
}

}  // namespace rondo
