// The step of unlike drivers. Each car has its own program, constants, V, floor, noise and delay.
// A car with a delay reads its history between the moments that are kept, so no step need divide
// it.
#pragma once

#include "rondo/model/program_step.hpp"
#include "rondo/model/sampling.hpp"

namespace rondo::model {

namespace trait {
/// The numbers that follow a car's record. The last two are the first of several.
enum : std::uint8_t {
    entry,
    floor,
    contact,
    car_length,
    noise,
    noise_time,
    delay,
    ov,
    constants = ov + coefficient_count
};
}  // namespace trait

/// A delay is read from a polynomial through this many moments of the history. So that must span
/// so many steps, at least, and no step may be longer than any car's delay.
inline constexpr int recalled_moments = 6, least_mixed_depth = 3;

/// One car, with all that it keeps through a step.
template <class R>
struct MixedCar {
    const R* traits;
    Noise<R> noise;
    R first_moment, delay_offset;  ///< of its history, in half steps

    R h, v;
    R push, kick;
    R leader_v;  ///< at the start of the step
    R stage_h, stage_v, stage_dv;
    R seen_h, held_v, seen_dv;  ///< what its law is given
    R pull;
    R recalled[2][3];  ///< h and dv, for the start of the step, its middle and its end
    HalfStep<R> half;
    typename Rk4<R, true>::Third third;
    Stride<R> own, leader;  ///< their means are not yet counted from the job's speed
    R last_speed;           ///< with half of its kick

    [[nodiscard]] RONDO_SHARED R gap() const { return h - traits[trait::car_length]; }
};

/// Sets the pulls of `count` neighbours, up to Length. `look(cars, headways, speeds)` works out V.
template <int Length, class R, class Look>
RONDO_SHARED void accelerate_mixed(const LawProgram<Scalar<R>>& program, MixedCar<R>* first,
                                   int count, const Look& look) {
    MixedCar<R>* cars[Length];
    OwnConstants<R, Length> constants;
    R slots[slot::count][Length];
    for_cars<Length>([&](int i) RONDO_INLINED {
        cars[i] = first + (i < count ? i : count - 1);
        constants.of_car[i] = cars[i]->traits + trait::constants;
        slots[slot::h][i] = cars[i]->seen_h;
        slots[slot::v][i] = cars[i]->held_v;
        slots[slot::dv][i] = cars[i]->seen_dv;
    });
    if (program.reads_ov) {
        look(cars, slots[slot::h], slots[slot::V]);
    }
    for (int entry = 0; entry < program.entry_count; ++entry) {
        const auto has_it = [&](int i) RONDO_INLINED {
            return constant<R>(0.5) >
                   magnitude(cars[i]->traits[trait::entry] - R(static_cast<Scalar<R>>(entry)));
        };
        bool is_needed = program.entry_count == 1;
        for_cars<Length>([&](int i) RONDO_INLINED { is_needed = is_needed || any(has_it(i)); });
        if (is_needed) {
            run_program<R, Length>(program.instructions + program.entries[entry], &constants,
                                   slots);
            for_cars<Length>([&](int i) RONDO_INLINED {
                cars[i]->pull = select(has_it(i), slots[slot::result][i], cars[i]->pull);
            });
        }
    }
}

/// The car's own. Not for a kind with bins, whose coefficients are shared and differ with the
/// precision.
template <class R>
RONDO_SHARED void take_coefficients(const MixedCar<R>& car, Coefficients<R>& ov) {
    for (int i = 0; i < coefficient_count; ++i) {
        ov.c[i] = car.traits[trait::ov + i];
    }
}

/// A back end's `Run` holds the cars. It gives:
///
///   each(work)               work(car, i) for each
///   hear(passed, of, work)   work(car, of(its leader)) for each
///   accelerate()             by accelerate_mixed
///   recall(i, first, into)   the moments of car i's history from the `first` on, h and then dv
///   remember(i, h, dv)       its new row
template <class R, bool HasDelay, class Run>
class MixedStep {
public:
    using Own = MixedCar<R>;

    RONDO_SHARED MixedStep(Run& run, R dt, R least_gap, R too_close)
        : run_(run), rk4_(dt), least_gap_(least_gap), too_close_(too_close) {}

    /// Once the cars have their traits.
    RONDO_SHARED void prepare(int depth) const {
        const R moments(static_cast<Scalar<R>>(2 * depth + 1));
        run_.each([&](Own& car, int /*i*/) RONDO_INLINED {
            car.noise =
                Noise<R>::of(car.traits[trait::noise], car.traits[trait::noise_time], rk4_.step);
            car.pull = car.kick = constant<R>(0);
            if constexpr (HasDelay) {
                const R place =
                    moments - constant<R>(1) - car.traits[trait::delay] / rk4_.half_step;
                const R whole = constant<R>(is_single<R> ? 0x1.8p23 : 0x1.8p52);
                car.first_moment = clamp((place - constant<R>(1.5) + whole) - whole, constant<R>(0),
                                         moments - constant<R>(recalled_moments));
                car.delay_offset = place - car.first_moment;
            }
        });
    }

    /// The first stage, which the noise has no part in.
    RONDO_SHARED void begin() const {
        if constexpr (HasDelay) {
            run_.each([&](Own& car, int i) RONDO_INLINED { recall(car, i); });
        }
        stage(Passed::first_speed, [](Own& car) RONDO_INLINED { return Car<R>{car.h, car.v}; });
    }

    /// After that.
    [[nodiscard]] RONDO_SHARED R acceleration(const Own& car) const {
        return rk4_of(car).allowed(car.v, guarded(car));
    }

    RONDO_SHARED void shake(Own& car, R normal) const {
        car.push = car.noise.next_push(car.push, normal);
        car.kick = car.noise.kick_size * normal;
    }

    /// The other three, which move the cars.
    RONDO_SHARED void finish() const {
        const auto after = [](const Own& car, R time, R v) RONDO_INLINED {
            return Car<R>{mul_add(time, car.stage_dv, car.h), v};
        };
        stage(Passed::second_speed, [&](Own& car) RONDO_INLINED {
            rk4_of(car).first(car.v, car.half, guarded(car) + car.push);
            return after(car, rk4_.half_step, car.half.relay.first);
        });
        stage(Passed::third_speed, [&](Own& car) RONDO_INLINED {
            rk4_of(car).second(car.v, car.half, car.pull + car.push);
            return after(car, rk4_.half_step, car.half.relay.second);
        });
        stage(Passed::fourth_speed, [&](Own& car) RONDO_INLINED {
            const auto third = rk4_of(car).third(car.v, car.pull + car.push);
            car.third.pull = third.pull;
            car.third.v = third.v;
            return after(car, rk4_.step, third.v);
        });
        run_.each([&](Own& car, int /*i*/) RONDO_INLINED {
            const Move<R> move =
                rk4_of(car).fourth(car.v, car.half, car.third, guarded(car) + car.push);
            car.own.mean = move.mean_speed;
            car.own.gain = move.v - car.v;
            car.stage_v = kicked(move.v, car.kick, car.traits[trait::floor]);
            car.last_speed = constant<R>(0.5) * (move.v + car.stage_v);
        });
        run_.hear(
            Passed::mean_speed, [](const Own& car) RONDO_INLINED { return car.own.mean; },
            [](Own& car, R mean) RONDO_INLINED { car.leader.mean = mean; });
        run_.hear(
            Passed::gain, [](const Own& car) RONDO_INLINED { return car.own.gain; },
            [](Own& car, R gain) RONDO_INLINED { car.leader.gain = gain; });
        if constexpr (HasDelay) {
            run_.hear(
                Passed::last_speed, [](const Own& car) RONDO_INLINED { return car.last_speed; },
                [](Own& car, R v) RONDO_INLINED { car.stage_dv = v - car.last_speed; });
        }
        run_.each([&](Own& car, [[maybe_unused]] int i) RONDO_INLINED {
            const R h = mul_add(rk4_.step, car.leader.mean - car.own.mean, car.h);
            if constexpr (HasDelay) {
                remember(car, i, h);
            }
            car.h = h;
            car.v = car.stage_v;
        });
    }

private:
    [[nodiscard]] RONDO_SHARED Rk4<R, true> rk4_of(const Own& car) const {
        Rk4<R, true> rk4 = rk4_;
        rk4.floor = car.traits[trait::floor];
        return rk4;
    }

    /// Where the gap is too small for the step, see RingJob::too_close.
    [[nodiscard]] RONDO_SHARED R guarded(const Own& car) const {
        return select(car.seen_h > car.traits[trait::contact] + least_gap_, car.pull, too_close_);
    }

    template <class CarAt>
    RONDO_SHARED void stage(Passed passed, const CarAt& car_at) const {
        run_.each([&](Own& car, int /*i*/) RONDO_INLINED {
            const Car<R> now = car_at(car);
            car.stage_h = now.h;
            car.stage_v = now.v;
            car.held_v = passed == Passed::fourth_speed ? rk4_of(car).held(now.v) : now.v;
        });
        run_.hear(
            passed, [](const Own& car) RONDO_INLINED { return car.stage_v; },
            [&](Own& car, R leader_v) RONDO_INLINED {
                car.seen_h = car.stage_h;
                car.seen_dv = car.stage_dv = leader_v - car.stage_v;
                if constexpr (HasDelay) {
                    const int moment = (static_cast<int>(passed) + 1) / 2;
                    const auto is_late = car.traits[trait::delay] > constant<R>(0);
                    car.seen_h = select(is_late, car.recalled[0][moment], car.seen_h);
                    car.seen_dv = select(is_late, car.recalled[1][moment], car.seen_dv);
                }
                if (passed == Passed::first_speed) {
                    car.leader_v = leader_v;
                }
            });
        run_.accelerate();
    }

    /// By Newton's forward differences, with which equal values stay equal to the last bit.
    RONDO_SHARED void recall(Own& car, int i) const {
        R values[2][recalled_moments];
        run_.recall(i, car.first_moment, values);
        for_cars<2>([&](int layer) RONDO_INLINED {
            R* differences = values[layer];
            for_cars<recalled_moments - 1>([&](int order) RONDO_INLINED {
                for (int k = recalled_moments - 1; k > order; --k) {
                    differences[k] = differences[k] - differences[k - 1];
                }
            });
            for_cars<3>([&](int moment) RONDO_INLINED {
                R sum = differences[recalled_moments - 1];
                for_cars<recalled_moments - 1>([&](int down) RONDO_INLINED {
                    const int k = recalled_moments - 2 - down;
                    const R from_node = car.delay_offset + R(static_cast<Scalar<R>>(moment - k));
                    sum = mul_add(sum, from_node * R(1 / static_cast<Scalar<R>>(k + 1)),
                                  differences[k]);
                });
                car.recalled[layer][moment] = sum;
            });
        });
    }

    RONDO_SHARED void remember(const Own& car, int i, R last_h) const {
        const auto course_of = [](R v, const Stride<R>& stride) RONDO_INLINED {
            return DelayedStep<Programmed, R>::course_of(v, {stride.mean, v + stride.gain});
        };
        const Course<R> own = course_of(car.v, car.own);
        const Course<R> leader = course_of(car.leader_v, car.leader);
        const R middle_h =
            mul_add(rk4_.half_step, leader.mean_speeds.first - own.mean_speeds.first, car.h);
        run_.remember(i, Pair<R>{middle_h, last_h}, Pair<R>{own.dv_to(leader).first, car.stage_dv});
    }

    Run& run_;
    Rk4<R, true> rk4_;
    R least_gap_, too_close_;
};

}  // namespace rondo::model
