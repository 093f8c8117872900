// The steps of a law that is a program. Each stage sets out what all cars of a run see, and then
// runs the program once.
#pragma once

#include "rondo/model/delayed_step.hpp"
#include "rondo/model/law_program.hpp"

namespace rondo::model {

/// What a car passes back to its follower in a step, in this order.
enum class Passed : std::uint8_t {
    first_speed,
    second_speed,
    third_speed,
    fourth_speed,
    mean_speed,
    // Only for sampling.
    gain,
    last_speed
};

/// `look(headways, speeds)` works out V for the run.
template <class R, int Length, class Look>
class ProgramStep {
public:
    using Delayed = DelayedStep<Programmed, R>;
    using Row = typename Delayed::Row;

    RONDO_SHARED ProgramStep(const Delayed& law, const LawProgram<Scalar<R>>& program,
                             const R* constants, const Look& look, R (*slots)[Length])
        : law_(law),
          instructions_(program.instructions),
          constants_(constants),
          reads_ov_(program.reads_ov),
          look_(look),
          slots_(slots) {}

    /// The first stage with no delay. `hear(passed, of)` gives that value of the car ahead of the
    /// run, where of(i) is that of the run's own car i. Returns the speed that it heard.
    template <class Hear>
    RONDO_SHARED R begin(const Car<R>* cars, const Hear& hear) const {
        return stage(Passed::first_speed, hear, [&](int i) RONDO_INLINED { return cars[i]; });
    }

    /// After either kind of beginning.
    [[nodiscard]] RONDO_SHARED R pull(R v, int i) const { return law_.rk4.allowed(v, guarded(i)); }

    /// The other three. They move the cars, and leave their mean speeds.
    template <class Hear>
    RONDO_SHARED void finish(Car<R>* cars, R* mean_speeds, const Hear& hear) const {
        const auto& rk4 = law_.rk4;
        HalfStep<R> halves[Length];
        Third thirds[Length];
        const auto after = [&](R time, int i, R v) RONDO_INLINED {
            return Car<R>{mul_add(time, slots_[slot::dv][i], cars[i].h), v};
        };
        stage(Passed::second_speed, hear, [&](int i) RONDO_INLINED {
            rk4.first(cars[i].v, halves[i], guarded(i));
            return after(rk4.half_step, i, halves[i].relay.first);
        });
        stage(Passed::third_speed, hear, [&](int i) RONDO_INLINED {
            rk4.second(cars[i].v, halves[i], slots_[slot::result][i]);
            return after(rk4.half_step, i, halves[i].relay.second);
        });
        stage(Passed::fourth_speed, hear, [&](int i) RONDO_INLINED {
            thirds[i] = rk4.third(cars[i].v, slots_[slot::result][i]);
            return after(rk4.step, i, thirds[i].v);
        });
        for_cars<Length>([&](int i) RONDO_INLINED {
            const Move<R> move = rk4.fourth(cars[i].v, halves[i], thirds[i], guarded(i));
            mean_speeds[i] = move.mean_speed;
            cars[i].v = move.v;
        });
        const R ahead =
            hear(Passed::mean_speed, [&](int i) RONDO_INLINED { return mean_speeds[i]; });
        for_cars<Length>([&](int i) RONDO_INLINED {
            cars[i] = moved(cars[i], Move<R>{mean_speeds[i], cars[i].v},
                            i == 0 ? ahead : mean_speeds[i - 1], rk4.step);
        });
    }

    /// The first stage with a delay, from the end of each car's `last` row.
    RONDO_SHARED void recall(const Car<R>* cars, const Row* last) const {
        recalled_stage<true>(last, [&](int i) RONDO_INLINED { return cars[i].v; });
    }

    /// The other three.
    RONDO_SHARED void drive(const Car<R>* cars, const Row* next, Course<R>* courses) const {
        const auto& rk4 = law_.rk4;
        HalfStep<R> halves[Length];
        Third thirds[Length];
        recalled_stage<false>(next, [&](int i) RONDO_INLINED {
            rk4.first(cars[i].v, halves[i], guarded(i));
            return halves[i].relay.first;
        });
        recalled_stage<false>(next, [&](int i) RONDO_INLINED {
            rk4.second(cars[i].v, halves[i], slots_[slot::result][i]);
            return halves[i].relay.second;
        });
        recalled_stage<true>(next, [&](int i) RONDO_INLINED {
            thirds[i] = rk4.third(cars[i].v, slots_[slot::result][i]);
            return rk4.held(thirds[i].v);
        });
        for_cars<Length>([&](int i) RONDO_INLINED {
            courses[i] =
                law_.course_of(cars[i].v, rk4.fourth(cars[i].v, halves[i], thirds[i], guarded(i)));
        });
    }

private:
    using Third = typename Rk4<R, true>::Third;

    /// The two ends of a step show whether the gap is too small for it; see RingJob::too_close.
    [[nodiscard]] RONDO_SHARED R guarded(int i) const {
        return select(slots_[slot::h][i] > law_.closest, slots_[slot::result][i], law_.too_close);
    }

    RONDO_SHARED void accelerate() const {
        if (reads_ov_) {
            look_(slots_[slot::h], slots_[slot::V]);
        }
        run_program<R, Length>(instructions_, constants_, slots_);
    }

    template <class Hear, class CarAt>
    RONDO_SHARED R stage(Passed passed, const Hear& hear, const CarAt& car_at) const {
        R speeds[Length];
        for_cars<Length>([&](int i) RONDO_INLINED {
            const Car<R> car = car_at(i);
            speeds[i] = car.v;
            slots_[slot::h][i] = car.h;
            slots_[slot::v][i] = passed == Passed::fourth_speed ? law_.rk4.held(car.v) : car.v;
        });
        const R ahead = hear(passed, [&](int i) RONDO_INLINED { return speeds[i]; });
        for_cars<Length>([&](int i) RONDO_INLINED {
            slots_[slot::dv][i] = (i == 0 ? ahead : speeds[i - 1]) - speeds[i];
        });
        accelerate();
        return ahead;
    }

    /// In the middle of the rows, or at their end.
    template <bool AtEnd, class SpeedAt>
    RONDO_SHARED void recalled_stage(const Row* rows, const SpeedAt& speed_at) const {
        for_cars<Length>([&](int i) RONDO_INLINED {
            slots_[slot::v][i] = speed_at(i);
            slots_[slot::h][i] = AtEnd ? rows[i].layers[0].second : rows[i].layers[0].first;
            slots_[slot::dv][i] = AtEnd ? rows[i].layers[1].second : rows[i].layers[1].first;
        });
        accelerate();
    }

    const Delayed& law_;
    const LawInstruction* instructions_;
    const R* constants_;
    bool reads_ov_;
    const Look& look_;
    R (*slots_)[Length];
};

}  // namespace rondo::model
