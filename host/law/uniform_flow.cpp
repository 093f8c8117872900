// V(h) of a law that has none of its own: the root of f(h, V, 0) = 0, or `min_speed` where there is
// none above that.
#include "law/law.hpp"
#include "support/fail.hpp"
#include "support/memo.hpp"
#include "support/roots.hpp"

namespace rondo {
namespace {

/// V' is sampled this often in each octave of the distance from V's foot, over this many octaves on
/// either side of the gap at the foot.
constexpr int slopes_per_octave = 4, octaves = 16;

Ov derive(const Driver& driver) {
    const bool has_floor = std::isfinite(driver.min_speed());
    const double slowest = has_floor ? driver.min_speed() : 0;
    const double contact = std::max(driver.contact(), 0.0);
    // The foot is the headway at which the slowest car begins to gain speed.
    const auto pull = [&](double x) {
        return driver.acceleration(contact + std::exp(x), slowest, 0).value;
    };
    const double gap = std::exp(root_beyond(pull, 0, -std::copysign(1, pull(0))));
    const double foot = contact + gap;
    if (!std::isfinite(foot) || !(driver.acceleration(foot + gap, slowest, 0).value > 0)) {
        refuse(
            "no car gains speed from {:g}, however long its gap; lower min_speed, or raise the "
            "speed that it aims at",
            slowest);
    }
    if (!std::isfinite(driver.acceleration(foot, slowest, 0).by_v)) {
        refuse(
            "the acceleration of the slowest car changes infinitely fast with its speed, which no "
            "time step can follow; use an exponent of 1 or more");
    }

    const auto is_held = [=](double h) { return h <= driver.contact() || (has_floor && h < foot); };
    const auto speed = [=](double h) {
        const auto f = [&](double v) { return driver.acceleration(h, v, 0).value; };
        const double push = is_held(h) ? 0 : f(slowest);
        return push == 0 || (has_floor && push < 0)
                   ? slowest
                   : root_beyond(f, slowest, std::copysign(1, push));
    };
    const auto slope = [=](double h) {
        const Dual f = is_held(h) ? Dual{0, 0, -1} : driver.acceleration(h, speed(h), 0);
        return -f.by_h / f.by_v;
    };

    model::Shape shape{{foot}, 0, std::nullopt};
    double h = foot, last = slope(foot), steepest = last, trend = 0;
    for (int i = -octaves * slopes_per_octave; i <= octaves * slopes_per_octave; ++i) {
        const double before = std::exchange(h, foot + gap * std::exp2(1.0 * i / slopes_per_octave));
        const double change = slope(h) - last;
        constexpr double rounding = 1e-9;
        if (std::abs(change) > rounding * steepest && change * std::exchange(trend, change) < 0) {
            shape.knots.push_back(before);
        }
        steepest = std::max(steepest, last += change);
    }
    shape.width = (speed(h) - slowest) / steepest;
    return std::make_shared<OvFunction>(
        speed, slope, shape, has_floor ? model::Smoothness::corners : driver.info().smoothness);
}

}  // namespace

Ov uniform_flow(const Ov& given, Driver driver) {
    if (driver.info().is_ov_family) {
        return given;
    }
    static SharedMemo<Driver, Ov> derived;
    driver.reaction_time = 0;
    return derived.get(driver, [&] { return derive(driver); });
}

}  // namespace rondo
