#include "judge/noisy_steps.hpp"

#include <algorithm>

namespace rondo {
namespace {

constexpr double usual_statistical_tolerance = RunSettings{}.statistical_tolerance;

/// Near the threshold of instability the longest wave needs this many times a jam's time.
constexpr double noisy_patience = 10;

/// dt times the fastest rate, at that tolerance, with no jump in the law and with one.
constexpr double usual_noisy_step = 0.55, jumping_noisy_step = 0.2;

/// A step so many times shorter moves a jam's fold far less than the usual one does.
constexpr double careful_ratio = 6;

/// In tolerances, at such a step.
constexpr double usual_bias = 0.1;

/// A step that is twice as long has this many times the bias, or the second if that is of the first
/// order.
constexpr double bias_gain = 4, first_order_gain = 2;

/// In standard errors. Two spells that differ by less show no bias.
constexpr double plain_difference = 2;

/// Where cars stand, v_std is off by up to this share times dt times the rate; T by twice that, and
/// v_mean by as much of v_std. It is less if the noise of one car is below the second share of
/// v_std.
constexpr double standing_bias = 0.008, standing_noise = 0.06;

/// Of a kick. A ring whose least speed is this near the floor has had cars on it.
constexpr double near_floor = 0.1;

}  // namespace

NoisySteps::NoisySteps(const RingSetup& ring, const RunSettings& run)
    : steps_(ring, run),
      given_(run.dt),
      tolerance_(std::min(run.statistical_tolerance, usual_statistical_tolerance)),
      has_jumps_(steps_.scales().smoothness() == model::Smoothness::jumps) {
    const double share = tolerance_ / usual_statistical_tolerance;
    t_max_ = run.t_max.value_or(noisy_patience * steps_.scales().default_t_max() / (share * share));
    likely_ = (has_jumps_ ? jumping_noisy_step * std::sqrt(share)
                          : usual_noisy_step * std::sqrt(std::sqrt(share))) /
              steps_.scales().rate();
    likely_ /= run.may_hurry ? 1 : careful_ratio;
    const auto take = [this](const Driver& driver) {
        const bool is_coloured = driver.noise * driver.noise_time > 0;
        likely_ = is_coloured ? std::min(likely_, driver.noise_time)
                              : likely_;  // a push is held for a step
        white_noise_ = std::max(white_noise_, is_coloured ? 0 : driver.noise);
        floor_ = std::max(floor_, driver.min_speed);
    };
    if (ring.fleet) {
        std::ranges::for_each(ring.fleet->types(), take,
                              [](const CarType& type) { return type.setup.driver; });
    } else {
        take(ring.driver);
    }
}

double NoisySteps::first() const {
    return steps_.representable(steps_.scales().dividing(
        given_.value_or(std::min(2 * likely_, t_max_ / model::steps_per_round))));
}

double NoisySteps::floor_bias(const Reading& reading) const {
    const double rate = steps_.scales().rate();
    const bool has_stood =
        reading.summary.v.low < floor_ + near_floor * white_noise_ * std::sqrt(reading.dt);
    const double strength =
        white_noise_ / std::sqrt(rate) / (standing_noise * reading.summary.v_std.value);
    return has_stood ? standing_bias * reading.dt * rate * std::min(strength, 1.0) : 0;
}

Summary NoisySteps::with_bias(const Reading& own, const Reading& other) const {
    const double standing = floor_bias(own);
    const double gain = has_jumps_ || standing > 0 ? first_order_gain : bias_gain;
    const double share = (own.dt > other.dt ? gain : 1) / (gain - 1);
    const bool is_checked = other.is_steady && own.dt < other.dt;
    const double usual =
        is_checked ? 0 : usual_bias * tolerance_ * std::pow(own.dt / likely_, has_jumps_ ? 1 : 2);

    Summary summary = own.summary;
    const auto widen = [&](Measured Summary::*member, double foreseen) {
        Measured& measured = summary.*member;
        const Measured& second = other.summary.*member;
        const double chance = plain_difference * std::hypot(measured.error, second.error);
        const double difference = measured.value - second.value;
        const double seen =
            other.is_steady
                ? share * std::sqrt(std::fmax(difference * difference - chance * chance, 0))
                : 0;
        measured.error = std::hypot(measured.error, std::max(seen, foreseen));
    };
    const double of_lag = std::max(usual, 2 * standing);
    widen(&Summary::v_std, std::max(usual, standing) * summary.v_std.value);
    widen(&Summary::v_mean, 2 * standing * summary.v_std.value);
    widen(&Summary::lag, of_lag * summary.lag.value);
    widen(&Summary::v_B, of_lag * std::abs(summary.v_B.value + summary.v_mean.value));
    return summary;
}

}  // namespace rondo
