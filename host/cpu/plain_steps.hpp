// The steps of the plain law, each in one pass over a tile. Only for kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/rows.hpp"
#include "rondo/model/method.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

/// One step of all rows, in one pass. A row's second half runs beside the first half of a row
/// further on, so that the processor always has independent work. Returns the probe's mean speed.
template <class Scheme, class Real, class R = Lanes<Real>>
RONDO_SHARED R step_rows(const Scheme& scheme, R dt, Plane<Real> rows, int row_count) {
    Car<R> leader = rows.car(-1);
    Car<R> ahead = rows.car(-2);
    model::HalfStep<R> ahead_half = scheme.begin(ahead, rows.car(-3));
    model::HalfStep<R> leader_half = scheme.begin(leader, ahead);
    model::HalfStep<R> half = scheme.begin(rows.car(0), leader);
    model::Relay<R> relayed = leader_half.relay;
    R leader_speed = scheme.finish(leader, leader_half, ahead, ahead_half.relay).mean_speed;
    R probe_speed = leader_speed;
    for (int row = 0; row < row_count; ++row) {
        Car<R> car = rows.car(row);
        model::HalfStep<R> next_half = scheme.begin(rows.car(row + 1), car);
        typename Scheme::Outcome move = scheme.finish(car, half, leader, relayed);
        rows.store(row, model::moved(car, move, leader_speed, dt));
        if (row == 1) {
            probe_speed = move.mean_speed;
        }
        leader = car;
        leader_speed = move.mean_speed;
        relayed = half.relay;
        half = next_half;
    }
    return probe_speed;
}

/// The same for a V with a division, whose wait is too long for the processor to bridge by itself.
/// The four parts of a row's step run a row apart, so each finds its inputs ready.
template <class Scheme, class Real, class R = Lanes<Real>>
RONDO_SHARED R step_rows_apart(const Scheme& scheme, R dt, Plane<Real> rows, int row_count) {
    const auto ask_early = [&](int row) RONDO_INLINED {
        return scheme.ask_early(rows.car(row), rows.car(row - 1));
    };
    const model::Relay<R> relayed = scheme.begin(rows.car(-2), ask_early(-2)).relay;
    typename Scheme::Half half = scheme.begin(rows.car(-1), ask_early(-1));
    typename Scheme::Half next_half = scheme.begin(rows.car(0), ask_early(0));
    model::Query<R> early = ask_early(1);
    model::Query<R> late = scheme.ask_late(rows.car(-1), half, relayed);
    R leader_speed(Real{0});
    R probe_speed(Real{0});
    // `left` rows follow this one, or more if it is 3.
    const auto turn = [&](int row, int left) RONDO_INLINED {
        const model::Query<R> next_early = left >= 3 ? ask_early(row + 3) : early;
        const Car<R> car = rows.car(row);
        const model::Move<R> move = scheme.finish(car, half, late);
        rows.store(row, model::moved(car, move, leader_speed, dt));
        leader_speed = move.mean_speed;
        if (row == 1) {
            probe_speed = move.mean_speed;
        }
        if (left >= 1) {
            late = scheme.ask_late(rows.car(row + 1), next_half, half.relay);
            half = next_half;
        }
        if (left >= 2) {
            next_half = scheme.begin(rows.car(row + 2), early);
            early = next_early;
        }
    };
    for (int row = -1; row < row_count - 3; ++row) {
        turn(row, 3);
    }
    turn(row_count - 3, 2);
    turn(row_count - 2, 1);
    turn(row_count - 1, 0);
    return probe_speed;
}

template <class Kind, class Real, class R = Lanes<Real>>
class PlainSteps {
public:
    RONDO_SHARED explicit PlainSteps(const Rows<Real>& rows)
        : cars_(rows.cars()),
          count_(rows.count()),
          ov_(rows.coefficients()),
          dt_(rows.spread([](const auto& job) { return job.dt; })),
          scheme_(ov_, rows.spread([](const auto& job) { return job.a; }), dt_,
                  rows.spread([](const auto& job) { return static_cast<Real>(job.exact); })) {}

    /// Only the second is known, and only by its sign.
    [[nodiscard]] RONDO_SHARED Pair<R> accelerations(const model::Sample<R>& at) const {
        // A quotient must round as it does in a step, which is where a GPU takes it from.
        const R pull = model::HasQuotient<Kind>
                           ? scheme_.begin(at.probe, at.leader).pull
                           : model::optimal_speed<Kind>(ov_, at.probe.h) - at.probe.v;
        return {pull, pull};
    }

    /// Returns the probe's mean speed.
    RONDO_SHARED R step() {
        if constexpr (model::HasQuotient<Kind>) {
            return step_rows_apart(scheme_, dt_, cars_, count_);
        } else {
            return step_rows(scheme_, dt_, cars_, count_);
        }
    }

private:
    Plane<Real> cars_;
    int count_;
    model::Coefficients<R> ov_;
    R dt_;
    model::Scheme<Kind, R> scheme_;
};

}  // namespace rondo::cpu::HWY_NAMESPACE
