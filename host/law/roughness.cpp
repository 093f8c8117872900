#include "law/roughness.hpp"

#include <algorithm>
#include <random>

#include "support/roots.hpp"

namespace rondo {

// Along lines through those states, on both sides of a change of case.
bool has_jumps(const Derivation& law, const model::Shape& shape) {
    constexpr int lines = 128;
    // Of the accelerations at a line's ends. Between neighbouring numbers even a root changes less.
    constexpr double least_jump = 1e-6;
    const double closest =
        law.rising.low - std::min(shape.width, (law.rising.low - law.response.contact()) / 2);
    const double furthest = std::max(law.rising.high, shape.knots.back()) + shape.width;
    const Interval speeds = law.speeds;
    std::mt19937_64 generator;  // NOLINT: the same answer every time
    const auto between = [&](double low, double high) {
        return std::lerp(low, high, static_cast<double>(generator() >> 11) * 0x1p-53);
    };
    const auto any_state = [&] {
        const double h = between(closest, furthest), v = between(speeds.low, speeds.high);
        // The leader too keeps to the floor, below which a law may have a pole.
        return std::array{
            h, v, std::max(between(-speeds.width(), speeds.width()), law.response.min_speed() - v)};
    };
    for (int line = 0; line < lines && law.response.has_cases(); ++line) {
        const auto along = [&, p = any_state(), q = any_state()](double x) {
            return law.response.at(std::lerp(p[0], q[0], x), std::lerp(p[1], q[1], x),
                                   std::lerp(p[2], q[2], x));
        };
        const Dual first = along(0), last = along(1);
        if (first.regime != last.regime) {
            const Interval edge =
                change_between({0, 1}, [&](double x) { return along(x).regime == first.regime; });
            const double scale =
                std::abs(first.value) + std::abs(last.value) + law.damping * speeds.width();
            if (std::abs(along(edge.high).value - along(edge.low).value) > least_jump * scale) {
                return true;
            }
        }
    }
    return false;
}

bool bars_contact(const Derivation& law, double width) {
    constexpr double small_gap = 1e-6, closer = 1e3, nearly = 0.9;
    const auto braking = [&](double gap) {
        return -law.response
                    .at(law.response.contact() + gap * width, law.speeds.high, -law.speeds.width())
                    .value;
    };
    return std::isfinite(law.response.contact()) && braking(small_gap) > 0 &&
           braking(small_gap / closer) > nearly * closer * braking(small_gap);
}

}  // namespace rondo
