// The steps of a law that is a program, a run of rows at a time. Only for kernel.cpp, like
// lanes.hpp.
#pragma once

#include "cpu/rows.hpp"
#include "cpu/speed_pass.hpp"
#include "rondo/model/program_step.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

template <bool HasDelay, class Real, class R = Lanes<Real>>
class ProgramSteps {
public:
    explicit ProgramSteps(const Rows<Real>& rows)
        : rows_(rows),
          speeds_(rows, false),
          law_([&](const auto& field) { return rows.spread(field); }) {
        for (int i = 0; i < rows.job().program->constant_count; ++i) {
            constants_[i] = rows.spread([i](const auto& job) { return job.program->constants[i]; });
        }
    }

    [[nodiscard]] Pair<R> accelerations(const model::Sample<R>& at) const {
        const Car<R> cars[]{at.leader, at.probe};
        Pair<R> pulls;
        with_step<2>([&](const auto& step) RONDO_INLINED {
            if constexpr (HasDelay) {
                Row last[2];
                recall(oldest_, 0, last);
                step.recall(cars, last);
            } else {
                step.begin(cars,
                           [&](auto /*passed*/, auto /*of*/) RONDO_INLINED { return at.v_ahead; });
            }
            pulls = {step.pull(at.leader.v, 0), step.pull(at.probe.v, 1)};
        });
        return pulls;
    }

    /// Returns the probe's mean speed.
    R step() {
        // The halo's first rows begin with wrong speeds ahead, and are right by the time it
        // matters.
        for (R& speed : passed_) {
            speed = rows_.cars().car(-reach).v;
        }
        for (int first = HasDelay ? -reach : 1 - reach; first < rows_.count(); first += long_run) {
            const int left = rows_.count() - first;
            left <= 2 ? take<2>(first) : take<long_run>(first);
        }
        if constexpr (HasDelay) {
            for (int layer = 0; layer < layers; ++layer) {
                rows_.template refresh_halo<1>(rows_.history(oldest_ * layers + layer));
            }
            oldest_ = next_age();
        }
        return probe_speed_;
    }

private:
    using Law = model::DelayedStep<model::Programmed, R>;
    using Row = typename Law::Row;
    static constexpr int reach = model::step_reach<model::UnderLaw<model::Programmed, HasDelay>>;
    static constexpr int layers = model::history_layers(false);
    /// Enough to hide the wait for each instruction's result, and few enough for AVX2's registers.
    static constexpr int long_run = 8;

    template <int Length, class Work>
    RONDO_SHARED void with_step(const Work& work) const {
        R slots[model::slot::count][Length];
        const auto look = [this](R* headways, R* speeds) RONDO_INLINED {
            speeds_({reinterpret_cast<Real*>(headways)}, {reinterpret_cast<Real*>(speeds)},
                    Length / 2);
        };
        work(model::ProgramStep<R, Length, decltype(look)>(law_, *rows_.job().program, constants_,
                                                           look, slots));
    }

    /// Rows past the last stand in for none, and are not stored.
    [[nodiscard]] RONDO_SHARED int held(int row) const {
        return row < rows_.count() ? row : rows_.count() - 1;
    }

    [[nodiscard]] RONDO_SHARED int next_age() const {
        return oldest_ == rows_.job().depth ? 0 : oldest_ + 1;
    }

    template <int Length>
    RONDO_SHARED void recall(int age, int first, Row (&into)[Length]) const {
        model::for_cars<Length>([&](int i) RONDO_INLINED {
            into[i].layers[0] = rows_.history(age * layers).load(held(first + i));
            into[i].layers[1] = rows_.history(age * layers + 1).load(held(first + i));
        });
    }

    template <int Length>
    void take(int first) {
        Car<R> cars[Length];
        R mean_speeds[Length];
        model::for_cars<Length>([&](int i)
                                    RONDO_INLINED { cars[i] = rows_.cars().car(held(first + i)); });
        with_step<Length>([&](const auto& step) RONDO_INLINED {
            if constexpr (HasDelay) {
                drive(step, first, cars, mean_speeds);
            } else {
                const auto hear = [&](model::Passed passed, const auto& of) RONDO_INLINED {
                    const R ahead = passed_[static_cast<int>(passed)];
                    passed_[static_cast<int>(passed)] = of(Length - 1);
                    return ahead;
                };
                step.begin(cars, hear);
                step.finish(cars, mean_speeds, hear);
            }
        });
        model::for_cars<Length>([&](int i) RONDO_INLINED {
            if (first + i < rows_.count()) {
                rows_.cars().store(first + i, cars[i]);
            }
            if (first + i == 1) {
                probe_speed_ = mean_speeds[i];
            }
        });
    }

    template <class Step, int Length>
    RONDO_SHARED void drive(const Step& step, int first, Car<R> (&cars)[Length], R* mean_speeds) {
        Row past[Length];
        model::Course<R> courses[Length];
        recall(oldest_, first, past);
        step.recall(cars, past);
        recall(next_age(), first, past);
        step.drive(cars, past, courses);
        model::Course<R> leader{{passed_[0], passed_[1]}, {passed_[2], passed_[3]}};
        model::for_cars<Length>([&](int i) RONDO_INLINED {
            model::Course<R> own = courses[i];
            Pair<R> h = law_.headways(cars[i].h, own.mean_speeds, leader.mean_speeds);
            if (first + i < rows_.count()) {
                rows_.history(oldest_ * layers).store(first + i, h);
                rows_.history(oldest_ * layers + 1).store(first + i, own.dv_to(leader));
            }
            cars[i] = {h.second, own.speeds.second};
            mean_speeds[i] = own.mean_speeds.second;
            leader = own;
        });
        passed_[0] = leader.mean_speeds.first;
        passed_[1] = leader.mean_speeds.second;
        passed_[2] = leader.speeds.first;
        passed_[3] = leader.speeds.second;
    }

    const Rows<Real>& rows_;
    SpeedPass<Real> speeds_;
    Law law_;
    R constants_[model::most_constants];
    /// By the last row of a run to the next run: as Passed lists them or, with a delay, its course.
    R passed_[static_cast<int>(model::Passed::mean_speed) + 1];
    R probe_speed_;
    int oldest_ = 0;  ///< the row of the history that the next step replaces
};

}  // namespace rondo::cpu::HWY_NAMESPACE
