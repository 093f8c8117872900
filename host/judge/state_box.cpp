#include "judge/state_box.hpp"

#include <algorithm>
#include <optional>

#include "law/stability.hpp"

namespace rondo {
namespace {

/// Derivatives that differ by less than this share are the same.
constexpr double same_derivative = 1e-4;

/// True if it holds at the box's corners, at the middles of its edges and faces, and at its centre.
/// A car on its floor that would slow down is given as nothing.
template <class Test>
bool holds_throughout(const Law& law, const StateBox& box, const Test& test) {
    const double floor = law.driver().min_speed;
    for (const double h : {box.h.low, box.h.high, box.h.middle()}) {
        for (const double v : {box.v.low, box.v.high, box.v.middle()}) {
            for (const double dv : {box.dv.high, box.dv.low, box.dv.middle()}) {
                const Dual f = law.acceleration(h, std::max(v, floor), dv);
                if (!test(v <= floor && f.value < 0 ? std::nullopt : std::optional(f))) {
                    return false;
                }
            }
        }
    }
    return true;
}

/// A census gives it as how far the headways are heading.
double greatest_dv(const RingSetup& ring, const model::Census& census) {
    return std::max(census.aim_max - census.h_max, census.h_min - census.aim_min) /
           ring.law().look_ahead(ring.headway);
}

}  // namespace

bool are_alike(const Dual& p, const Dual& q) {
    const double rate = std::abs(p.by_v) + std::abs(p.by_dv);
    return std::abs(p.by_h - q.by_h) <= same_derivative * std::abs(p.by_h) &&
           std::abs(p.by_v - q.by_v) + std::abs(p.by_dv - q.by_dv) <= same_derivative * rate;
}

StateBox spared_box(const RingSetup& ring, const model::Census& census) {
    const double swing = census.v_max - census.v_min;
    const double dv = 3 * greatest_dv(ring, census);
    const Interval h = census.spared_reach();
    return {h,
            Interval{census.v_min - swing, census.v_max + swing}
                .with(ring.ov->speed(h.low))
                .with(ring.ov->speed(h.high)),
            {-dv, dv}};
}

StateBox recent_box(const RingSetup& ring, const model::Observation& seen) {
    const double dv = greatest_dv(ring, seen.census);
    return {seen.recent, seen.extremes.v.with({seen.census.v_min, seen.census.v_max}), {-dv, dv}};
}

bool decays_throughout(const RingSetup& ring, const StateBox& box) {
    const Law law = ring.law();
    const std::uint64_t regime = law.acceleration(box.h.middle(), box.v.middle(), 0).regime;
    return box.h.low > law.contact() &&
           holds_throughout(law, box, [&](const std::optional<Dual>& f) {
               // No linearisation sees a jump.
               if (!f || (law.smoothness() == model::Smoothness::jumps && f->regime != regime)) {
                   return !f;
               }
               const Waves waves({-f->by_v, f->by_dv}, law.reaction_time());
               return f->by_v < 0 && f->by_h >= 0 &&
                      -f->by_h / f->by_v <= waves.critical_slope(ring.period());
           });
}

bool is_linear_throughout(const Law& law, const StateBox& box) {
    const Dual centre = law.acceleration(box.h.middle(), box.v.middle(), 0);
    return holds_throughout(law, box, [&](const std::optional<Dual>& f) {
        return f && f->regime == centre.regime && are_alike(*f, centre);
    });
}

bool has_corner_at_flow(const RingSetup& ring) {
    constexpr double aside = 1e-8;  // of V's whole rise
    const Law law = ring.law();
    const double v = ring.ov->speed(ring.headway);
    const double step = aside * law.derivation()->speeds.width();
    return v > ring.driver.min_speed && !are_alike(law.acceleration(ring.headway, v + step, -step),
                                                   law.acceleration(ring.headway, v - step, step));
}

}  // namespace rondo
