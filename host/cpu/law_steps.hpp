// The steps of any law. Each makes several passes over a strip of rows: some are compiled for each
// law, and the one that works out V for each kind. Only for kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/records.hpp"
#include "cpu/speed_pass.hpp"
#include "rondo/model/delayed_step.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

/// Any law that is bare. It gives the same bits, and spares the work on dv.
struct Bare : model::OptimalVelocity {
    template <class R>
    static RONDO_SHARED R acceleration(const R* /*p*/, const model::Situation<R>& car) {
        return car.a * (car.V - car.v);
    }
};

/// What the steps with and without a delay share.
template <class Law, class Step, class Real, class R = Lanes<Real>>
struct Strips {
    explicit Strips(const Rows<Real>& rows)
        : rows(rows),
          speeds(rows, true),
          law([&](const auto& field) { return rows.spread(field); }) {}

    /// From the headways to all that the law makes of them.
    RONDO_SHARED void look(int length) {
        if constexpr (model::InOvFamily<Law>) {
            speeds(headways.plane(), optimal.plane(), length);
        }
        if constexpr (model::contact_place<Law> >= 0) {
            Step own = law;
            for (int i = 0; i < length; ++i) {
                over_gaps.plane().store(i, own.over_gaps(headways.plane().load(i)));
            }
        }
    }

    /// After that.
    [[nodiscard]] RONDO_SHARED model::Sights<R> sights(int i) {
        Pair<R> h = headways.plane().load(i);
        return {h, model::InOvFamily<Law> ? optimal.plane().load(i) : h,
                model::contact_place<Law> >= 0 ? over_gaps.plane().load(i) : h};
    }

    /// The rows of the strip that starts at this one.
    [[nodiscard]] RONDO_SHARED int length_from(int first) const {
        return rows.count() - first < strip_rows ? rows.count() - first : strip_rows;
    }

    const Rows<Real>& rows;
    SpeedPass<Real> speeds;
    Step law;
    Strip<Real> headways, optimal, over_gaps;
};

/// `Shaker` is Shaken or Unshaken.
template <class Law, class Shaker, class Real, class R = Lanes<Real>>
class StagedSteps : Strips<Law, model::StagedStep<Law, R>, Real> {
    using Step = model::StagedStep<Law, R>;
    using Base = Strips<Law, Step, Real>;
    using Base::headways, Base::law, Base::look, Base::rows, Base::sights;

public:
    using Base::Base;

    /// It also begins the next step, which must follow.
    [[nodiscard]] RONDO_SHARED Pair<R> accelerations(const model::Sample<R>& at) {
        look_early(first_row, rows.cars().car(first_row - 1).v);
        if constexpr (Shaker::is_noisy) {
            return {at.v_ahead, at.v_ahead};  // nothing watches a noisy probe
        }
        const auto of_row = [&](int row, Car<R> car, R leader_v) RONDO_INLINED {
            model::HalfStep<R> half;
            law.first(car, half, sights(row - first_row), leader_v);
            return law.rk4.allowed(car.v, half.pull);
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
        const auto shakes = shaker_.begin_step();
        for (int first = first_row; first < rows.count(); first += strip_rows) {
            const int length = this->length_from(first);
            const R third_speed = ahead.relay.second;
            early_stages(first, length, ahead, shakes);
            look(length);
            late_stages(first, length, third_speed, ahead, probe_speed, shakes);
            if (first + length < rows.count()) {
                look_early(first + length, ahead.first);
            }
        }
        shaker_.end_step();
        return probe_speed;
    }

private:
    static constexpr int first_row = 1 - model::step_reach<model::AnyLaw>;

    /// The speeds of the car ahead of the next row.
    struct Ahead {
        R first;
        model::Relay<R> relay;
        R fourth, mean;
    };

    RONDO_SHARED void look_early(int first, R leader_v) {
        Step own = law;
        const Plane<Real> cars = rows.cars();
        const int length = this->length_from(first);
        for (int i = 0; i < length; ++i) {
            Car<R> car = cars.car(first + i);
            headways.plane().store(i, own.early_headways(car, leader_v));
            leader_v = car.v;
        }
        look(length);
    }

    // The copies below stay in registers, where members would be read again after each store. GCC
    // would keep them in memory if they were const.

    /// Calls work(the law, i, the car) for each row of a strip. A stage outside the OV family is
    /// one long wait, and the processor overlaps more rows if each pass has only one.
    template <class Early, class Late>
    RONDO_SHARED void in_passes(int first, int length, const Early& early, const Late& late) {
        Step own = law;
        const Plane<Real> cars = rows.cars();
        for (int i = 0; i < length; ++i) {
            early(own, i, cars.car(first + i));
            if constexpr (model::InOvFamily<Law>) {
                late(own, i, cars.car(first + i));
            }
        }
        for (int i = 0; i < length && !model::InOvFamily<Law>; ++i) {
            late(own, i, cars.car(first + i));
        }
    }

    template <class Shakes>
    RONDO_SHARED void early_stages(int first, int length, Ahead& ahead, Shakes shakes) {
        in_passes(
            first, length,
            [&](Step& own, int i, Car<R> car) RONDO_INLINED {
                model::HalfStep<R> half;
                own.first(car, half, sights(i), ahead.first, shakes.push(first + i));
                relays_.plane().store_first(i, half.relay.first);
                pulls_.plane().store_first(i, half.pull);
                ahead.first = car.v;
            },
            [&](Step& own, int i, Car<R> car) RONDO_INLINED {
                model::HalfStep<R> half;
                half.relay.first = relays_.plane().load(i).first;
                own.second(car, half, sights(i), ahead.relay.first, shakes.push(first + i));
                headways.plane().store(i, own.late_headways(car, half, ahead.relay));
                relays_.plane().store_second(i, half.relay.second);
                pulls_.plane().store_second(i, half.next_pull);
                ahead.relay = half.relay;
            });
    }

    template <class Shakes>
    RONDO_SHARED void late_stages(int first, int length, R third_speed, Ahead& ahead,
                                  R& probe_speed, Shakes shakes) {
        const Plane<Real> cars = rows.cars();
        const auto half_at = [&](int i) RONDO_INLINED {
            Pair<R> pulls = pulls_.plane().load(i);
            return model::HalfStep<R>{relays_.plane().load(i), pulls.first, pulls.second};
        };
        typename Step::Third third;
        in_passes(
            first, length,
            [&](Step& own, int i, Car<R> car) RONDO_INLINED {
                model::HalfStep<R> half = half_at(i);
                third = own.third(car, half, sights(i), third_speed, shakes.push(first + i));
                if constexpr (!model::InOvFamily<Law>) {
                    thirds_.plane().store(i, Pair<R>{third.pull, third.v});
                }
                third_speed = half.relay.second;
            },
            [&](Step& own, int i, Car<R> car) RONDO_INLINED {
                if constexpr (!model::InOvFamily<Law>) {
                    third = {thirds_.plane().load(i).first, thirds_.plane().load(i).second};
                }
                model::Move<R> move = own.fourth(car, half_at(i), third, sights(i), ahead.fourth,
                                                 shakes.push(first + i));
                move.v = shakes.last_speed(first + i, car.v, move, own.rk4);
                cars.store(first + i, model::moved(car, move, ahead.mean, own.rk4.step));
                if (first + i == 1) {
                    probe_speed = move.mean_speed;
                }
                ahead.fourth = third.v;
                ahead.mean = move.mean_speed;
            });
    }

    Strip<Real> relays_, pulls_, thirds_;
    Shaker shaker_{rows, -first_row};
};

template <class Law, class Shaker, class Real, class R = Lanes<Real>>
class DelayedSteps : Strips<Law, model::DelayedStep<Law, R>, Real> {
    using Row = typename model::DelayedStep<Law, R>::Row;
    using Base = Strips<Law, model::DelayedStep<Law, R>, Real>;
    using Base::headways, Base::law, Base::rows;

public:
    using Base::Base;

    [[nodiscard]] RONDO_SHARED Pair<R> accelerations(const model::Sample<R>& at) const {
        return {law.pull(at.leader.v, recall(past(oldest_), 0)),
                law.pull(at.probe.v, recall(past(oldest_), 1))};
    }

    /// Returns the probe's mean speed.
    R step() {
        const Plane<Real> cars = rows.cars();
        const Past oldest = past(oldest_);
        oldest_ = oldest_ == rows.job().depth ? 0 : oldest_ + 1;
        const Past next = past(oldest_);
        const auto shakes = shaker_.begin_step();
        const auto drive = [&](int row, R& last_speed) RONDO_INLINED {
            const R v = cars.car(row).v;
            model::Course<R> course =
                law.drive(v, recall(oldest, row), recall(next, row), shakes.push(row));
            last_speed = shakes.last_speed(
                row, v, model::Move<R>{course.mean_speeds.second, course.speeds.second}, law.rk4);
            if constexpr (Shaker::is_noisy) {
                course.share_kick(last_speed);
            }
            return course;
        };
        R last_speed;
        model::Course<R> leader = drive(-1, last_speed);
        R probe_speed = leader.speeds.second;
        for (int first = 0; first < rows.count(); first += strip_rows) {
            const int length = this->length_from(first);
            for (int i = 0; i < length; ++i) {
                model::Course<R> own = drive(first + i, last_speed);
                Pair<R> h =
                    law.headways(cars.car(first + i).h, own.mean_speeds, leader.mean_speeds);
                headways.plane().store(i, h);
                if constexpr (!is_bare) {
                    dv_.plane().store(i, own.dv_to(leader));
                }
                cars.store(first + i, Car<R>{h.second, last_speed});
                if (first + i == 1) {
                    probe_speed = own.mean_speeds.second;
                }
                leader = own;
            }
            remember(oldest, first, length);
        }
        for (const Plane<Real>& layer : oldest.layers) {
            rows.template refresh_halo<1>(layer);
        }
        shaker_.end_step();
        return probe_speed;
    }

private:
    static constexpr bool is_bare = std::is_same_v<Law, Bare>;
    static constexpr int layers = model::history_layers(model::InOvFamily<Law>);

    /// One row of every car's history.
    struct Past {
        Plane<Real> layers[DelayedSteps::layers];
    };

    [[nodiscard]] RONDO_SHARED Past past(int age) const {
        Past past;
        for (int layer = 0; layer < layers; ++layer) {
            past.layers[layer] = rows.history(age * layers + layer);
        }
        return past;
    }

    static RONDO_SHARED Row recall(const Past& past, int row) {
        Row own;
        for (int layer = 0; layer < layers; ++layer) {
            own.layers[layer] = past.layers[layer].load(row);
        }
        return own;
    }

    RONDO_SHARED void remember(const Past& into, int first, int length) {
        if constexpr (is_bare) {
            this->speeds(headways.plane(), {into.layers[0].origin + Plane<Real>::offset(first, 0)},
                         length);
        } else {
            this->look(length);
            for (int i = 0; i < length; ++i) {
                Row own = law.remembered(this->sights(i), dv_.plane().load(i));
                for (int layer = 0; layer < layers; ++layer) {
                    into.layers[layer].store(first + i, own.layers[layer]);
                }
            }
        }
    }

    int oldest_ = 0;  ///< the row of the history that the next step replaces
    Strip<Real> dv_;
    Shaker shaker_{rows, 1};
};

}  // namespace rondo::cpu::HWY_NAMESPACE
