#include "branch/hopf.hpp"

#include <algorithm>

#include "law/stability.hpp"
#include "support/roots.hpp"
#include "theory/sine.hpp"

namespace rondo::theory {
namespace {

/// Of the range. A formula takes milliseconds to make anew, so a V that changes gets fewer.
constexpr int samples = 4096, samples_of_changing_ov = 128;
/// Of V's width. With corners the limit of T is taken from the smallest cycle, so that is smaller.
constexpr double smooth_swing = 0.01, cornered_swing = 1e-3;
/// Over the cars of a wave squared: a higher wave than this, of V's width, is no longer a sine.
constexpr double sine_swing = 20;
/// Of the distance between two corners, so that the smallest wave meets only one.
constexpr double corner_share = 0.2;
/// The Hopf point is within this many of a branch's last steps, or this share of the scale.
constexpr double reach_in_steps = 30, least_reach = 1e-7;

Waves::Neutral neutral_wave(const RingSetup& ring) {
    return waves_at(ring.law(), ring.headway).neutral(finite_ring(ring).wave_cars());
}

/// Above 0 where a wave that feels this slope grows.
double excess(const RingSetup& ring, double slope) {
    const double steepest = ring.ov->slopes().high;
    return slope - std::clamp(neutral_wave(ring).slope, -steepest, 2 * steepest);
}

double instability(const Family& family, double value) {
    const RingSetup ring = family.ring_at(value);
    return excess(ring, ring.ov->slope(ring.headway));
}

/// The change of sign nearest to `value`, if there is one within reach.
std::optional<double> nearest_root(const Family& family, const std::function<double(double)>& f,
                                   double value, double reach) {
    constexpr int doublings = 12;
    const bool is_positive = f(value) > 0;
    for (int i = doublings; i >= 0; --i) {
        for (const double side : {-1, 1}) {
            const double other = std::clamp(value + side * std::ldexp(reach, -i), family.range.low,
                                            family.range.high);
            if ((f(other) > 0) != is_positive) {
                return root_between(f, std::min(value, other), std::max(value, other));
            }
        }
    }
    return std::nullopt;
}

}  // namespace

std::vector<double> hopf_points(const Family& family) {
    const auto f = [&](double value) { return instability(family, value); };
    const int count = family.changes_ov ? samples_of_changing_ov : samples;
    const auto sample = [&](int i) {
        return std::lerp(family.range.low, family.range.high, 1.0 * i / count);
    };
    std::vector<double> found;
    bool grows = f(sample(0)) > 0;
    for (int i = 1; i <= count; ++i) {
        if ((f(sample(i)) > 0) != grows) {
            found.push_back(root_between(f, sample(i - 1), sample(i)));
            grows = !grows;
        }
    }
    return found;
}

double least_swing(const RingSetup& ring) {
    const model::Shape& shape = ring.ov->shape();
    const bool is_smooth = ring.ov->smoothness() == model::Smoothness::smooth;
    double swing = shape.width * std::min(is_smooth ? smooth_swing : cornered_swing,
                                          sine_swing / std::pow(finite_ring(ring).wave_cars(), 2));
    for (std::size_t i = 1; i < shape.knots.size() && ring.ov->is_polyline(); ++i) {
        swing = std::min(swing, corner_share * (shape.knots[i] - shape.knots[i - 1]));
    }
    return swing;
}

std::optional<Solution> leave_hopf_point(const Family& family, double value) {
    const double amplitude = least_swing(family.ring_at(value)) / 2;
    // Beside a corner, even the smallest wave feels a slope that depends on how far it is from
    // that.
    const auto felt_excess = [&](double at) {
        const RingSetup ring = family.ring_at(at);
        return excess(ring, felt_slope(*ring.ov, ring.headway, amplitude));
    };
    constexpr double reach = 0.02;  // of the scale; far more than so small a wave needs
    value = nearest_root(family, felt_excess, value, reach * family.scale).value_or(value);

    const RingSetup ring = family.ring_at(value);
    const Wave wave = sine_wave(ring.law(), finite_ring(ring), ring.headway, amplitude);
    const std::size_t nodes = wave.h.size();
    Solution solution{value,
                      ring,
                      {wave, {ring.headway}, wave.per_lag},
                      Change(nodes + 3),
                      {0, nodes / 4, family.is_spacing ? nodes + 2 : nodes / 2}};
    solution.cycle.wave.may_overshoot = true;
    std::ranges::transform(wave.h, solution.tangent.begin(),
                           [&](double h) { return h - ring.headway; });
    return std::isfinite(wave.lag) && correct(family, solution, Hold::place)
               ? std::optional(solution)
               : std::nullopt;
}

std::optional<double> hopf_point_near(const Family& family, const Solution& smallest,
                                      double before) {
    const double last_step = std::abs(smallest.value - before);
    const std::optional<double> root = nearest_root(
        family, [&](double value) { return instability(family, value); }, smallest.value,
        reach_in_steps * last_step + least_reach * family.scale);
    // With the mean headway on a corner, waves of all sizes live at one value, whatever V' is taken
    // to be there.
    return root || last_step > least_reach * family.scale ? root : smallest.value;
}

double lag_at_hopf_point(const RingSetup& ring, const Solution& smallest) {
    constexpr double continuous = 1e-6;
    const auto [slope, lag] = neutral_wave(ring);
    return std::abs(ring.ov->slope(ring.headway) / slope - 1) < continuous ? lag
                                                                           : smallest.wave().lag;
}

}  // namespace rondo::theory
