// The steps of unlike drivers, each stage in passes over the whole tile. Only for kernel.cpp, like
// lanes.hpp.
#pragma once

#include "cpu/records.hpp"
#include "cpu/speed_pass.hpp"
#include "rondo/model/mixed_step.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

template <bool HasDelay, class Real, class R = Lanes<Real>>
class MixedSteps {
public:
    explicit MixedSteps(const Rows<Real>& rows)
        : rows_(rows),
          normals_(rows, false),
          records_(rows),
          cars_(rows.template take<Own>(rows.count())),
          passed_(rows.take_plane()),
          speeds_(rows, false),
          ov_(rows.coefficients()),
          step_(*this, rows.spread([](const auto& job) { return job.dt; }),
                rows.spread([](const auto& job) { return job.least_gap; }),
                rows.spread([](const auto& job) { return job.too_close; })) {
        each([&](Own& car, int row) {
            car.traits = records_.traits(row);
            car.h = rows.cars().car(row).h;
            car.v = rows.cars().car(row).v;
            car.push = records_[row].pushes[0];
        });
        step_.prepare(rows.job().depth);
    }

    ~MixedSteps() {
        each([&](const Own& car, int row) { records_[row].pushes[0] = car.push; });
    }
    MixedSteps(const MixedSteps&) = delete;
    MixedSteps& operator=(const MixedSteps&) = delete;

    /// It also begins the next step, which must follow.
    [[nodiscard]] Pair<R> accelerations(const model::Sample<R>& /*at*/) {
        step_.begin();
        return {step_.acceleration(cars_[0]), step_.acceleration(cars_[1])};
    }

    /// Returns the probe's mean speed.
    R step() {
        if (rows_.job().is_noisy) {
            normals_.next();
            each([&](Own& car, int row) RONDO_INLINED {
                step_.shake(car, normals_.of_row(row));
                records_[row].kicks = records_[row].kicks + car.kick;
            });
        }
        step_.finish();
        each([&](const Own& car, int row) RONDO_INLINED {
            rows_.cars().store(row, Car<R>{car.h, car.v});
        });
        records_.sample(
            [&](int row) RONDO_INLINED {
                const Own& car = cars_[row];
                return Pair<model::Stride<R>>{{car.own.mean, car.own.gain},
                                              {car.leader.mean, car.leader.gain}};
            },
            [&](int row) RONDO_INLINED { return cars_[row].kick; },
            [&](int row) RONDO_INLINED -> R& { return records_[row].kicks; });
        oldest_ = oldest_ == rows_.job().depth ? 0 : oldest_ + 1;
        return cars_[1].own.mean;
    }

    [[nodiscard]] RONDO_SHARED R gap(int row) const { return cars_[row].gap(); }

    // As the Run of a MixedStep.

    template <class Work>
    RONDO_SHARED void each(const Work& work) const {
        Own* cars = cars_;
        for (int row = 0, count = rows_.count(); row < count; ++row) {
            work(cars[row], row);
        }
    }

    template <class Of, class Work>
    RONDO_SHARED void hear(model::Passed /*passed*/, const Of& of, const Work& work) const {
        R ahead = of(cars_[rows_.count() - 1]);
        if (!rows_.lanes_wrap()) {
            each([&](const Own& car, int row) RONDO_INLINED { passed_.store_first(row, of(car)); });
            ahead = rows_.ahead_in(passed_);
        }
        each([&](Own& car, int /*row*/) RONDO_INLINED {
            work(car, ahead);
            ahead = of(car);
        });
    }

    __attribute__((noinline)) void accelerate() const {
        for (int first = 0; first < rows_.count(); first += long_run) {
            const int left = rows_.count() - first;
            left <= short_run ? accelerate<short_run>(first, left)
                              : accelerate<long_run>(first, left);
        }
    }

    void recall(int row, R first, R (&into)[2][model::recalled_moments]) const {
        const int ages = rows_.job().depth + 1;
        Real moments[R::width];
        first.store(moments);
        Real values[2][model::recalled_moments][R::width];
        for (int lane = 0; lane < R::width; ++lane) {
            for (int k = 0; k < model::recalled_moments; ++k) {
                const int moment = static_cast<int>(moments[lane]) + k;
                const int age = oldest_ + (moment + 1) / 2;
                const std::ptrdiff_t place =
                    Plane<Real>::offset(row, lane + (moment % 2 == 0 ? R::width : 0));
                for (int layer = 0; layer < 2; ++layer) {
                    values[layer][k][lane] =
                        rows_.history(2 * (age < ages ? age : age - ages) + layer).origin[place];
                }
            }
        }
        for (int i = 0; i < 2 * model::recalled_moments; ++i) {
            into[i % 2][i / 2] = R::load(values[i % 2][i / 2]);
        }
    }

    RONDO_SHARED void remember(int row, Pair<R> headways, Pair<R> dv) const {
        rows_.history(2 * oldest_).store(row, headways);
        rows_.history(2 * oldest_ + 1).store(row, dv);
    }

private:
    using Own = model::MixedCar<R>;
    static constexpr int long_run = 8, short_run = 4;

    template <int Length>
    RONDO_SHARED void accelerate(int first, int count) const {
        model::accelerate_mixed<Length>(
            *rows_.job().program, cars_ + first, count,
            [this](Own* const* cars, R* headways, R* speeds)
                RONDO_INLINED { look(cars, headways, speeds, Length); });
    }

    __attribute__((noinline)) void look(Own* const* cars, R* headways, R* speeds, int count) const {
        model::visit<model::Kinds>(rows_.job().kind, [&]<class Kind>(Kind) {
            if constexpr (model::HasBins<Kind>) {
                speeds_({reinterpret_cast<Real*>(headways)}, {reinterpret_cast<Real*>(speeds)},
                        count / 2);
            } else {
                model::Coefficients<R> ov = ov_;
                for (int i = 0; i < count; ++i) {
                    model::take_coefficients(*cars[i], ov);
                    speeds[i] = model::optimal_speed<Kind>(ov, headways[i]);
                }
            }
        });
    }

    const Rows<Real>& rows_;
    Normals<Real> normals_;
    Records<Real> records_;
    Own* cars_;
    Plane<Real> passed_;
    SpeedPass<Real> speeds_;
    model::Coefficients<R> ov_;
    model::MixedStep<R, HasDelay, MixedSteps> step_;
    int oldest_ = 0;  ///< the row of the history that the next step replaces
};

}  // namespace rondo::cpu::HWY_NAMESPACE
