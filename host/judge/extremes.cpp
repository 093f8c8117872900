#include "judge/extremes.hpp"

#include <algorithm>
#include <utility>

#include "rondo/model/inside_step.hpp"
#include "rondo/model/ov/kinds.hpp"

namespace rondo {
namespace {

void absorb(model::Turns<double>& into, const model::Turns<double>& from) {
    for (int turn = 0; turn < model::turn_count; ++turn) {
        if ((from.seen >> turn & 1) != 0) {
            into.offer(turn, from.reach[turn], from.bracket[turn]);
        }
    }
}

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
    constexpr int parts = 48;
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

void Extremes::add(const model::Observation& observation, double duration, double lap) {
    if (current_duration_ > 1.05 * lap) {
        previous_ = current_;
        current_.seen = 0;
        previous_duration_ = std::exchange(current_duration_, 0);
    }
    absorb(current_, observation.turns);
    current_duration_ += duration;
    if (current_duration_ > 1.05 * lap) {
        previous_.seen = 0;
        previous_duration_ = 0;
    }
}

void Extremes::widen(const RingSetup& ring, double dt, RingResult& result) const {
    model::Turns<double> turns = previous_;
    absorb(turns, current_);
    for (int turn = 0; turn < model::turn_count; ++turn) {
        if ((turns.seen >> turn & 1) != 0) {
            model::visit_kind(ring.ov->kind(), [&]<class Kind>(Kind) {
                widen_over<Kind>(ring, dt, turns.bracket[turn], result);
            });
        }
    }
}

}  // namespace rondo
