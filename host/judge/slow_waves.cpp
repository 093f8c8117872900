#include "judge/slow_waves.hpp"

#include <complex>
#include <numbers>

#include "start/mixed_cars.hpp"

namespace rondo {

SlowWaves slow_waves(const RingSetup& ring, double v_std, Interval times) {
    // Shorter waves than these are quick beside any run that is long enough for the rest.
    constexpr int most_waves = 400, newton_steps = 4;
    const RingSetup typical = typical_ring(ring);
    // Where some cars calm the others, a wave does not last to go round the ring.
    if (ring.is_linearly_unstable() || typical.is_linearly_unstable()) {
        return {};
    }
    const auto [damping, coupling] = typical.law().linearised(typical.headway);
    const double pull = damping * typical.ov->slope(typical.headway);
    const Driver& driver = typical.driver;

    const auto fading_mean = [&](double rate) {
        return (std::exp(-rate * times.low) - std::exp(-rate * times.high)) /
               (rate * times.width());
    };
    double missing = driver.noise_time > 0 ? fading_mean(2 / driver.noise_time) : 0;
    double scatter = 0;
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
        // Of the variance, in unit time. No wave can gather more than all of it.
        const double feed = 2 *
                            std::norm(driver.noise * s / slope / (1.0 + driver.noise_time * s)) /
                            (ring.cars * v_std * v_std);
        if (const double rate = std::max(-2 * s.real(), feed); rate > 0 && std::isfinite(rate)) {
            const double share = feed / rate;
            const double spans = rate * times.width();
            missing += share * fading_mean(rate);
            scatter += share * share * 2 * (spans + std::expm1(-spans)) / (spans * spans);
        }
    }
    return {missing / 2, std::sqrt(scatter) / 2};
}

}  // namespace rondo
