#include "judge/scales.hpp"

#include <algorithm>
#include <numbers>

namespace rondo {
namespace {

using model::Smoothness;

/// coefficient * (dt * rate)^order
struct Law {
    double coefficient, order;

    [[nodiscard]] double at(double x) const { return coefficient * std::pow(x, order); }
    [[nodiscard]] double inverse(double error) const {
        return std::pow(error / coefficient, 1 / order);
    }
};

struct Laws {
    double coarse;  ///< dt * rate
    Law typical, bound, jitter;
};

const Laws& laws_of(Smoothness smoothness) {
    static constexpr Laws smooth{0.4, {6e-3, 4}, {5e-2, 4}, {2e-2, 4}};
    static constexpr Laws corners{0.2, {2e-3, 3}, {3e-2, 2}, {3e-2, 2}};
    static constexpr Laws switching{0.4, {1e-9, 4}, {1e-2, 12}, {1e-7, 4}};
    return smoothness == Smoothness::smooth    ? smooth
           : smoothness == Smoothness::corners ? corners
                                               : switching;
}

}  // namespace

double working_tolerance(const RunSettings& run) {
    return std::clamp(run.tolerance, run.precision == Precision::float32 ? 1e-4 : 1e-10, 1e-3);
}

Scales::Scales(const RingSetup& ring)
    : smoothness_(ring.ov->smoothness()), a_(ring.a), rate_(ring.a), cars_(ring.cars) {
    if (smoothness_ != Smoothness::discontinuous) {
        rate_ = std::max({a_, ring.ov->slopes().high, -ring.ov->slopes().low});
    }
    weight_ = std::min(1.0, 1.5 * a_ / rate_);
    coarse_dt_ = laws_of(smoothness_).coarse / rate_;
    if (smoothness_ == Smoothness::smooth) {
        // Towards the critical point the fronts spread out, and the same step resolves them better.
        const double softness = std::clamp(2 - a_ / ring.ov->slopes().high, 0.05, 1.0);
        weight_ *= softness * softness;
        coarse_dt_ /= std::max(std::sqrt(softness), 0.5);
    }
}

double Scales::stability_limit() const {
    return smoothness_ == Smoothness::discontinuous ? std::numeric_limits<double>::infinity()
                                                    : 2.785 / a_;
}

double Scales::dt_for(double error) const {
    return std::min(laws_of(smoothness_).typical.inverse(error / weight_) / rate_, coarse_dt_);
}

double Scales::dt_within(double error) const {
    return std::min(laws_of(smoothness_).bound.inverse(error / weight_) / rate_, coarse_dt_);
}

double Scales::typical_error(double dt) const {
    return weight_ * laws_of(smoothness_).typical.at(dt * rate_);
}

double Scales::error_bound(double dt) const {
    return weight_ * laws_of(smoothness_).bound.at(dt * rate_);
}

double Scales::assured_gain(double ratio) const {
    return std::pow(ratio, smoothness_ == Smoothness::smooth ? 3.3 : 2);
}

double Scales::jitter(double dt) const {
    return weight_ * laws_of(smoothness_).jitter.at(dt * rate_);
}

// A corner of V costs RK4 an error that depends on where in the step it is passed, and averages to
// nothing. Each car passes it T after the last, so with T / dt far from every simple fraction the
// errors cancel; otherwise they add up, and may hold the cycle there.
double Scales::unlocked(double dt, double delay) const {
    constexpr double golden = std::numbers::phi - 1;
    return smoothness_ == Smoothness::corners ? delay / (std::ceil(delay / dt - golden) + golden)
                                              : dt;
}

double Scales::default_t_max() const {
    // Ripples fade over a number of laps that grows with N, but a huge ring's laps are too dear.
    const double laps = std::max(std::clamp(1e6 / cars_, 100.0, 2000.0), 2e5 / cars_);
    return laps * cars_ * longest_delay();
}

}  // namespace rondo
