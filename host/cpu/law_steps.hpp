// The steps of any law. Each makes several passes over a strip of rows: some are compiled for each
// law, and the one that works out V for each kind. Only for kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/speed_pass.hpp"
#include "rondo/model/delayed_rk4.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

/// Any law that is bare. It gives the same bits, and spares the work on dv.
struct Bare : model::OptimalVelocity {
    template <class R>
    static RONDO_SHARED R stimulus(const model::Gains<R>& /*gains*/, model::Sight<R> sight) {
        return sight.optimal;
    }
};

/// What the steps with and without a delay share.
template <class Real, class R = Lanes<Real>>
struct Strips {
    explicit Strips(const Rows<Real>& rows)
        : rows(rows), speeds(rows), dt(rows.spread([](const auto& job) { return job.dt; })) {
        for (int i = 0; i < model::gain_count; ++i) {
            gains.c[i] = rows.spread([i](const auto& job) { return job.gains.c[i]; });
        }
    }

    /// From the headways to V and, in their place, the law's weights if they depend on them.
    template <class Law>
    RONDO_SHARED void look(int length) {
        speeds(headways.plane(), optimal.plane(), length);
        if constexpr (!Law::has_constant_coupling) {
            model::Gains<R> own = gains;
            for (int i = 0; i < length; ++i) {
                headways.plane().store(i, Law::weights(own, headways.plane().load(i)));
            }
        }
    }

    /// After that.
    template <class Law>
    [[nodiscard]] RONDO_SHARED model::Sights<R> sights(const model::Gains<R>& own, int i) {
        Pair<R> kept = headways.plane().load(i);
        return {optimal.plane().load(i),
                Law::has_constant_coupling ? Law::weights(own, kept) : kept};
    }

    /// The rows of the strip that starts at this one.
    [[nodiscard]] RONDO_SHARED int length_from(int first) const {
        return rows.count() - first < strip_rows ? rows.count() - first : strip_rows;
    }

    const Rows<Real>& rows;
    SpeedPass<Real> speeds;
    R dt;
    model::Gains<R> gains;
    Strip<Real> headways, optimal;
};

template <class Law, class Real, class R = Lanes<Real>>
class StagedSteps : Strips<Real> {
    using Base = Strips<Real>;
    using Base::gains, Base::headways, Base::optimal, Base::rows;
    using Rk4 = model::StagedRk4<R>;

public:
    explicit StagedSteps(const Rows<Real>& rows) : Base(rows), rk4_(gains, this->dt) {}

    /// It also begins the next step, which must follow.
    [[nodiscard]] RONDO_SHARED Pair<R> accelerations(const model::Sample<R>& at) {
        look_early(first_row, rows.cars().car(first_row - 1).v);
        const auto of_row = [&](int row, Car<R> car, R leader_v) RONDO_INLINED {
            model::HalfStep<R> half;
            rk4_.template first<Law>(car, half, this->template sights<Law>(gains, row - first_row),
                                     leader_v);
            return half.pull;
        };
        return {of_row(0, at.leader, at.v_ahead), of_row(1, at.probe, at.leader.v)};
    }

    /// Returns the probe's mean speed.
    R step() {
        // The halo's first rows begin with wrong speeds ahead, and are right by the time it
        // matters.
        const R v = rows.cars().car(first_row - 1).v;
        Ahead ahead{v, {v, v}, v, v};
        R probe_speed = v;
        for (int first = first_row; first < rows.count(); first += strip_rows) {
            const int length = this->length_from(first);
            const R third_speed = ahead.relay.second;
            early_stages(first, length, ahead);
            this->template look<Law>(length);
            late_stages(first, length, third_speed, ahead, probe_speed);
            if (first + length < rows.count()) {
                look_early(first + length, ahead.first);
            }
        }
        return probe_speed;
    }

private:
    static constexpr int first_row = 1 - model::step_reach<model::Staged>;

    /// The speeds of the car ahead of the next row.
    struct Ahead {
        R first;
        model::Relay<R> relay;
        R fourth, mean;
    };

    RONDO_SHARED void look_early(int first, R leader_v) {
        Rk4 rk4 = rk4_;
        const Plane<Real> cars = rows.cars();
        const int length = this->length_from(first);
        for (int i = 0; i < length; ++i) {
            Car<R> car = cars.car(first + i);
            headways.plane().store(i, rk4.early_headways(car, leader_v));
            leader_v = car.v;
        }
        this->template look<Law>(length);
    }

    // The copies below stay in registers, where members would be read again after each store. GCC
    // would keep them in memory if they were const.

    RONDO_SHARED void early_stages(int first, int length, Ahead& ahead) {
        Rk4 rk4 = rk4_;
        model::Gains<R> own = gains;
        const Plane<Real> cars = rows.cars();
        for (int i = 0; i < length; ++i) {
            Car<R> car = cars.car(first + i);
            model::Sights<R> early = this->template sights<Law>(own, i);
            model::HalfStep<R> half;
            rk4.template first<Law>(car, half, early, ahead.first);
            rk4.template second<Law>(car, half, early, ahead.relay.first);
            headways.plane().store(i, rk4.late_headways(car, half, ahead.relay));
            relays_.plane().store(i, half.relay);
            pulls_.plane().store(i, Pair<R>{half.pull, half.next_pull});
            ahead.first = car.v;
            ahead.relay = half.relay;
        }
    }

    RONDO_SHARED void late_stages(int first, int length, R third_speed, Ahead& ahead,
                                  R& probe_speed) {
        Rk4 rk4 = rk4_;
        model::Gains<R> own = gains;
        const Plane<Real> cars = rows.cars();
        const R dt = this->dt;
        for (int i = 0; i < length; ++i) {
            Car<R> car = cars.car(first + i);
            model::Sights<R> late = this->template sights<Law>(own, i);
            Pair<R> pulls = pulls_.plane().load(i);
            model::HalfStep<R> half{relays_.plane().load(i), pulls.first, pulls.second};
            typename Rk4::Third third = rk4.template third<Law>(car, half, late, third_speed);
            model::Move<R> move = rk4.template fourth<Law>(car, half, third, late, ahead.fourth);
            cars.store(first + i, model::moved(car, move, ahead.mean, dt));
            if (first + i == 1) {
                probe_speed = move.mean_speed;
            }
            third_speed = half.relay.second;
            ahead.fourth = third.v;
            ahead.mean = move.mean_speed;
        }
    }

    Rk4 rk4_;
    Strip<Real> relays_, pulls_;
};

template <class Law, class Real, class R = Lanes<Real>>
class DelayedSteps : Strips<Real> {
    using Base = Strips<Real>;
    using Base::gains, Base::headways, Base::optimal, Base::rows;

public:
    explicit DelayedSteps(const Rows<Real>& rows) : Base(rows) {
        rk4_.template prepare<Law>(gains, this->dt);
    }

    [[nodiscard]] RONDO_SHARED Pair<R> accelerations(const model::Sample<R>& at) const {
        const Plane<Real> oldest = rows.history(oldest_);
        return {Law::acceleration(gains, oldest.load(0).second, at.leader.v),
                Law::acceleration(gains, oldest.load(1).second, at.probe.v)};
    }

    /// Returns the probe's mean speed.
    R step() {
        const model::DelayedRk4<R>& rk4 = rk4_;
        const Plane<Real> cars = rows.cars();
        const Plane<Real> oldest = rows.history(oldest_);
        oldest_ = oldest_ == rows.job().depth ? 0 : oldest_ + 1;
        const Plane<Real> next = rows.history(oldest_);
        const auto drive = [&](int row) RONDO_INLINED {
            return rk4.template drive<Law>(cars.car(row).v, oldest.load(row).second,
                                           next.load(row));
        };
        model::Course<R> leader = drive(-1);
        R probe_speed = leader.speeds.second;
        for (int first = 0; first < rows.count(); first += strip_rows) {
            const int length = this->length_from(first);
            for (int i = 0; i < length; ++i) {
                model::Course<R> own = drive(first + i);
                Pair<R> h =
                    rk4.headways(cars.car(first + i).h, own.mean_speeds, leader.mean_speeds);
                headways.plane().store(i, h);
                if constexpr (!is_bare) {
                    dv_.plane().store(i, Pair<R>{leader.speeds.first - own.speeds.first,
                                                 leader.speeds.second - own.speeds.second});
                }
                cars.store(first + i, Car<R>{h.second, own.speeds.second});
                if (first + i == 1) {
                    probe_speed = own.mean_speeds.second;
                }
                leader = own;
            }
            remember({oldest.origin + oldest.offset(first, 0)}, length);
        }
        rows.template refresh_halo<1>(oldest);
        return probe_speed;
    }

private:
    static constexpr bool is_bare = std::is_same_v<Law, Bare>;

    RONDO_SHARED void remember(Plane<Real> into, int length) {
        if constexpr (is_bare) {
            this->speeds(headways.plane(), into, length);
        } else {
            this->template look<Law>(length);
            for (int i = 0; i < length; ++i) {
                into.store(i, rk4_.template stimuli<Law>(this->template sights<Law>(gains, i),
                                                         dv_.plane().load(i)));
            }
        }
    }

    model::DelayedRk4<R> rk4_;
    int oldest_ = 0;  ///< the row of the history that the next step replaces
    Strip<Real> dv_;
};

}  // namespace rondo::cpu::HWY_NAMESPACE
