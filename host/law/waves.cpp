#include "law/waves.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <numbers>

#include "support/roots.hpp"

namespace rondo {
namespace {

using std::numbers::pi;

/// The critical slope has at most two dips over the phases, and this many find the deeper.
constexpr int phase_samples = 24;

}  // namespace

// With s = i w and r = |damping + i w|, the equation's two parts are
//
//     r sin q = 2 coupling sin p,    f = w r cos q / (2 damping sin p),
//
// where q = w delay + atan(w / damping) - p. The first has one root with f > 0 in each turn of q,
// and that of the first turn has the least f.
Waves::Neutral Waves::at_phase(double p) const {
    const double damping = law_.damping;
    const double drive = 2 * law_.coupling * std::sin(p);
    const auto lead = [&](double w) {
        return std::asin(std::clamp(drive / std::hypot(damping, w), -1.0, 1.0));
    };
    const auto miss = [&](double w) {
        return w * reaction_time_ + std::atan(w / damping) - p - lead(w);
    };
    const double slowest = std::sqrt(std::max(drive * drive - damping * damping, 0.0));
    // A coupling below 0 that outweighs the damping lets the speeds run apart by themselves.
    if (miss(slowest) > 0 || drive < -damping) {
        return {-HUGE_VAL, NAN};
    }
    const double w = root_beyond(miss, slowest, p / (reaction_time_ + 1 / damping));
    return {w * std::hypot(damping, w) * std::cos(lead(w)) / (2 * damping * std::sin(p)),
            2 * p / w};
}

Waves::Neutral Waves::neutral(double wave_cars) const {
    const auto [damping, coupling] = law_;
    if (std::isinf(wave_cars)) {
        const double slope = (damping / 2 + coupling) / (1 + damping * reaction_time_);
        return {slope, 1 / slope};
    }
    if (reaction_time_ > 0) {
        return wave_cars > 1 ? at_phase(pi / wave_cars) : Neutral{HUGE_VAL, NAN};
    }
    if (wave_cars <= 2 || damping + 2 * coupling < 0) {
        return {damping + 2 * coupling < 0 ? -HUGE_VAL : HUGE_VAL, NAN};
    }
    const double angle = 2 * pi / wave_cars;
    const double resistance = damping + coupling * (1 - std::cos(angle));
    const double slope = resistance / damping * (coupling + resistance / (1 + std::cos(angle)));
    return {slope, angle * resistance / (damping * slope * std::sin(angle))};
}

double Waves::critical_slope(double cars) const {
    double least = neutral(cars).slope;
    // Below this the neutral slope rises with the frequency, so the longest wave is the first to
    // grow.
    if (Interval{0, 1}.contains(law_.coupling * reaction_time_ *
                                (2 + law_.damping * reaction_time_))) {
        return least;
    }
    const auto try_phase = [&](double p) {
        const double slope = at_phase(p).slope;
        least = std::min(least, slope);
        return slope;
    };
    if (cars <= 2 * phase_samples) {
        for (int waves = 2; waves < cars; ++waves) {
            try_phase(pi * waves / cars);
        }
        return least;
    }
    const auto try_fitting = [&](double p) {
        for (const double waves : {std::floor(p / pi * cars), std::ceil(p / pi * cars)}) {
            try_phase(std::isinf(cars) ? p : pi * std::clamp(waves, 1.0, cars - 1) / cars);
        }
    };
    constexpr double stride = pi / phase_samples;
    std::array<double, phase_samples + 1> slopes{neutral(INFINITY).slope};
    slopes.back() = HUGE_VAL;
    for (int i = 1; i < phase_samples; ++i) {
        slopes.at(i) = at_phase(i * stride).slope;
    }
    for (int i = 0; i < phase_samples; ++i) {
        if (slopes.at(i) <= slopes.at(i + 1) && (i == 0 || slopes.at(i) <= slopes.at(i - 1))) {
            constexpr int bits = 20;
            constexpr double longest_wave = 1e-3;  // of a stride; at 0 itself there is no wave
            try_fitting(boost::math::tools::brent_find_minima(
                            // A wave that is never stable counts as the deepest of dips.
                            [&](double p) { return std::max(at_phase(p).slope, -law_.damping); },
                            std::max(i - 1.0, longest_wave) * stride,
                            std::min(i + 1.0, phase_samples - longest_wave) * stride, bits)
                            .first);
            try_fitting(std::max<double>(i, longest_wave) * stride);
        }
    }
    return least;
}

}  // namespace rondo
