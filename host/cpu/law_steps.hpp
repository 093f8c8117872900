// The steps of any law. Each makes several passes over a **strip** of rows that stays in the
// nearest cache: some are compiled for each law, and the one that works out V for each kind. Only
// for kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/rows.hpp"
#include "rondo/model/delayed_rk4.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

/// Up to 20 kB with AVX-512.
inline constexpr int strip_rows = 40;

/// V at pairs of headways.
template <class Real, class R = Lanes<Real>>
class SpeedPass {
public:
    explicit SpeedPass(const Rows<Real>& rows) : ov_(rows.coefficients()) {
        model::visit<model::Kinds>(rows.job().kind, [this]<class Kind>(Kind) { run_ = run<Kind>; });
    }

    RONDO_SHARED void operator()(const Pair<R>* headways, Pair<R>* speeds, int count) const {
        run_(ov_, headways, speeds, count);
    }

private:
    template <class Kind>
    static void run(const model::Coefficients<R>& coefficients, const Pair<R>* __restrict headways,
                    Pair<R>* __restrict speeds, int count) {
        const model::Coefficients<R> ov = coefficients;
        const auto ask = [&](Pair<R> h) __attribute__((always_inline)) {
            return model::ask<Kind>(ov, model::argument_at<Kind>(ov, h.first),
                                    model::argument_at<Kind>(ov, h.second));
        };
        // Each answer is taken a row after its question, so that nothing waits for the division.
        model::Query<R> query = ask(headways[0]);
        for (int i = 1; i < count; ++i) {
            const model::Query<R> next = ask(headways[i]);
            speeds[i - 1] = model::answer<Kind>(ov, query);
            query = next;
        }
        speeds[count - 1] = model::answer<Kind>(ov, query);
    }

    model::Coefficients<R> ov_;
    void (*run_)(const model::Coefficients<R>&, const Pair<R>*, Pair<R>*, int) = nullptr;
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

    /// The rows of the strip that starts at this one.
    [[nodiscard]] RONDO_SHARED int length_from(int first) const {
        return rows.count() - first < strip_rows ? rows.count() - first : strip_rows;
    }

    const Rows<Real>& rows;
    SpeedPass<Real> speeds;
    R dt;
    model::Gains<R> gains;
    Pair<R> headways[strip_rows], optimal[strip_rows];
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
        const auto of_row = [&](int row, Car<R> car, R leader_v) __attribute__((always_inline)) {
            model::HalfStep<R> half;
            rk4_.template first<Law>(car, half, sights(gains, row - first_row), leader_v);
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
            this->speeds(headways, optimal, length);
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

    [[nodiscard]] RONDO_SHARED model::Sights<R> sights(const model::Gains<R>& own, int i) const {
        return {optimal[i], Law::weights(own, headways[i])};
    }

    RONDO_SHARED void look_early(int first, R leader_v) {
        const Rk4 rk4 = rk4_;
        const Plane<Real> cars = rows.cars();
        const int length = this->length_from(first);
        for (int i = 0; i < length; ++i) {
            const Car<R> car = cars.car(first + i);
            headways[i] = rk4.early_headways(car, leader_v);
            leader_v = car.v;
        }
        this->speeds(headways, optimal, length);
    }

    // The copies below stay in registers, where members would be read again after each store.

    RONDO_SHARED void early_stages(int first, int length, Ahead& ahead) {
        const Rk4 rk4 = rk4_;
        const model::Gains<R> own = gains;
        const Plane<Real> cars = rows.cars();
        for (int i = 0; i < length; ++i) {
            const Car<R> car = cars.car(first + i);
            const model::Sights<R> early = sights(own, i);
            model::HalfStep<R> half;
            rk4.template first<Law>(car, half, early, ahead.first);
            rk4.template second<Law>(car, half, early, ahead.relay.first);
            headways[i] = rk4.late_headways(car, half, ahead.relay);
            halves_[i] = half;
            ahead.first = car.v;
            ahead.relay = half.relay;
        }
    }

    RONDO_SHARED void late_stages(int first, int length, R third_speed, Ahead& ahead,
                                  R& probe_speed) {
        const Rk4 rk4 = rk4_;
        const model::Gains<R> own = gains;
        const Plane<Real> cars = rows.cars();
        const R dt = this->dt;
        for (int i = 0; i < length; ++i) {
            const Car<R> car = cars.car(first + i);
            const model::Sights<R> late = sights(own, i);
            const model::HalfStep<R> half = halves_[i];
            const typename Rk4::Third third = rk4.template third<Law>(car, half, late, third_speed);
            const model::Move<R> move =
                rk4.template fourth<Law>(car, half, third, late, ahead.fourth);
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
    model::HalfStep<R> halves_[strip_rows];
};

template <class Law, class Real, class R = Lanes<Real>>
class DelayedSteps : Strips<Real> {
    using Base = Strips<Real>;
    using Base::gains, Base::headways, Base::optimal, Base::rows;

public:
    explicit DelayedSteps(const Rows<Real>& rows) : Base(rows), rk4_(gains, this->dt) {}

    [[nodiscard]] RONDO_SHARED Pair<R> accelerations(const model::Sample<R>& at) const {
        const Plane<Real> oldest = rows.history(oldest_);
        return {Law::acceleration(gains, oldest.load(0).second, at.leader.v),
                Law::acceleration(gains, oldest.load(1).second, at.probe.v)};
    }

    /// Returns the probe's mean speed.
    R step() {
        const model::DelayedRk4<R> rk4 = rk4_;
        const Plane<Real> cars = rows.cars();
        const Plane<Real> oldest = rows.history(oldest_);
        oldest_ = oldest_ == rows.job().lag ? 0 : oldest_ + 1;
        const Plane<Real> next = rows.history(oldest_);
        const auto drive = [&](int row) __attribute__((always_inline)) {
            return rk4.template drive<Law>(cars.car(row).v, oldest.load(row).second,
                                           next.load(row));
        };
        model::Course<R> leader = drive(-1);
        R probe_speed = leader.speeds.second;
        for (int first = 0; first < rows.count(); first += strip_rows) {
            const int length = this->length_from(first);
            for (int i = 0; i < length; ++i) {
                const model::Course<R> own = drive(first + i);
                const Pair<R> h =
                    rk4.headways(cars.car(first + i).h, own.mean_speeds, leader.mean_speeds);
                headways[i] = h;
                dv_[i] = {leader.speeds.first - own.speeds.first,
                          leader.speeds.second - own.speeds.second};
                cars.store(first + i, Car<R>{h.second, own.speeds.second});
                if (first + i == 1) {
                    probe_speed = own.mean_speeds.second;
                }
                leader = own;
            }
            this->speeds(headways, optimal, length);
            for (int i = 0; i < length; ++i) {
                oldest.store(first + i, rk4.template stimuli<Law>(headways[i], optimal[i], dv_[i]));
            }
        }
        rows.template refresh_halo<1>(oldest);
        return probe_speed;
    }

private:
    model::DelayedRk4<R> rk4_;
    int oldest_ = 0;  ///< the row of the history that the next step replaces
    Pair<R> dv_[strip_rows];
};

}  // namespace rondo::cpu::HWY_NAMESPACE
