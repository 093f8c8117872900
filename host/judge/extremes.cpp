#include "judge/extremes.hpp"

#include <algorithm>
#include <utility>

#include "rondo/model/inside_step.hpp"
#include "rondo/model/ov/kinds.hpp"

namespace rondo {
namespace {

/// A spell lasts this many laps, so that it holds every turn though the lap is known only roughly.
constexpr double laps_per_spell = 1.05;
/// Points within a step. A turn between two is then missed by under 1e-5 of the swing.
constexpr int parts = 48;

template <class Kind>
void widen_over(const RingSetup& ring, double dt, const model::Bracket<double>& step,
                RingResult& result) {
    const model::InsideStep<Kind, double> inside(ring.ov->coefficients<double>(), ring.a, dt, step);
    const auto include = [&](double h, double v) {
        result.h_min = std::min(result.h_min, h);
        result.h_max = std::max(result.h_max, h);
        result.v_min = std::min(result.v_min, v);
        result.v_max = std::max(result.v_max, v);
    };
    const double part = dt / parts;
    if constexpr (Kind::smoothness == model::Smoothness::discontinuous) {
        for (int i = 0; i <= parts; ++i) {
            const double t = i == 0 ? inside.probe_crossing(0) : i * part;
            include(inside.headway(t), inside.speed(t));
        }
    } else {
        // Interpolating v would overshoot at a corner of V; integrating it again does not.
        const double gain = -std::expm1(-ring.a * part);
        double v = step.before.probe.v;
        for (int i = 1; i <= parts; ++i) {
            v += gain * (ring.ov->speed(inside.headway((i - 0.5) * part)) - v);
            include(inside.headway(i * part), v);
        }
    }
    include(step.before.probe.h, step.before.probe.v);
}

}  // namespace

void Extremes::add(const model::Observation& observation, const Orders& orders, double lap) {
    if (current_.duration > laps_per_spell * lap) {
        previous_ = std::exchange(current_, {});
    }
    const model::Turns<double>& turns = observation.turns;
    for (int turn = 0; turn < model::turn_count; ++turn) {
        if (turns.has(turn) && current_.turns.offer(turn, turns.reach[turn], turns.bracket[turn])) {
            current_.dt.at(turn) = orders.dt;
        }
    }
    current_.duration += orders.steps * orders.dt;
    if (current_.duration > laps_per_spell * lap) {
        previous_ = {};
    }
}

void Extremes::widen(const RingSetup& ring, RingResult& result) const {
    for (int turn = 0; turn < model::turn_count; ++turn) {
        const bool previous_is_further =
            previous_.turns.has(turn) &&
            (!current_.turns.has(turn) ||
             previous_.turns.reach[turn] >= current_.turns.reach[turn]);
        const Spell& spell = previous_is_further ? previous_ : current_;
        if (spell.turns.has(turn)) {
            model::visit_kind(ring.ov->kind(), [&]<class Kind>(Kind) {
                widen_over<Kind>(ring, spell.dt.at(turn), spell.turns.bracket[turn], result);
            });
        }
    }
}

}  // namespace rondo
