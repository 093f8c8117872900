#include "judge/slow_waves.hpp"

#include <complex>
#include <numbers>

#include "start/mixed_cars.hpp"

namespace rondo {
namespace {

/// Of a wave's part in the variance of the speed: what the noise adds in unit time, and the rate at
/// which it fades.
struct FedWave {
    double feed, rate;
};

/// Not if uniform flow is unstable. And where some cars calm the others, a wave does not last to go
/// round the ring.
bool has_fed_waves(const RingSetup& ring, const RingSetup& typical) {
    return !ring.is_linearly_unstable() && !typical.is_linearly_unstable();
}

std::vector<FedWave> fed_waves(const RingSetup& ring) {
    // Shorter waves than these are quick beside any run that is long enough for the rest.
    constexpr int most_waves = 400, newton_steps = 4;
    const auto [damping, coupling] = ring.law().linearised(ring.headway);
    const double pull = damping * ring.ov->slope(ring.headway);
    const Driver& driver = ring.driver;

    std::vector<FedWave> fed;
    std::complex<double> s = 0;
    for (int waves = 1; waves <= std::min(ring.cars / 2, most_waves) && pull > 0; ++waves) {
        // Its rate is the root of the equation in waves.hpp that follows on from the last wave's.
        const std::complex<double> turn =
            std::polar(1.0, 2 * std::numbers::pi * waves / ring.cars) - 1.0;
        std::complex<double> slope;
        for (int i = 0; i < newton_steps; ++i) {
            const std::complex<double> late = turn * std::exp(-s * driver.reaction_time);
            slope = 2.0 * s + damping -
                    (coupling - driver.reaction_time * (coupling * s + pull)) * late;
            s -= (s * (s + damping) - (coupling * s + pull) * late) / slope;
        }
        fed.push_back(
            {2 * std::norm(driver.noise * s / slope / (1.0 + driver.noise_time * s)) / ring.cars,
             -2 * s.real()});
    }
    return fed;
}

}  // namespace

SlowWaves slow_waves(const RingSetup& ring, double v_std, Interval times) {
    const RingSetup typical = typical_ring(ring);
    if (!has_fed_waves(ring, typical)) {
        return {};
    }
    const auto fading_mean = [&](double rate) {
        return (std::exp(-rate * times.low) - std::exp(-rate * times.high)) /
               (rate * times.width());
    };
    const double noise_time = typical.driver.noise_time;
    double missing = noise_time > 0 ? fading_mean(2 / noise_time) : 0;
    double scatter = 0;
    for (const FedWave& wave : fed_waves(typical)) {
        // No wave can gather more than all of the variance.
        const double feed = wave.feed / (v_std * v_std);
        if (const double rate = std::max(wave.rate, feed); rate > 0 && std::isfinite(rate)) {
            const double share = feed / rate;
            const double spans = rate * times.width();
            missing += share * fading_mean(rate);
            scatter += share * share * 2 * (spans + std::expm1(-spans)) / (spans * spans);
        }
    }
    return {missing / 2, std::sqrt(scatter) / 2};
}

double scatter_of_waves(const RingSetup& ring) {
    const RingSetup typical = typical_ring(ring);
    double variance = 0;
    if (has_fed_waves(ring, typical)) {
        for (const auto [feed, rate] : fed_waves(typical)) {
            variance += rate > 0 ? feed / rate : 0;
        }
    }
    return std::sqrt(variance);
}

}  // namespace rondo
