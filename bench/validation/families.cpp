// The sorts of ring that the validation draws. Each aims at a way in which a verdict can go wrong.
#include <algorithm>

#include "cpu/engine.hpp"
#include "ov/stability.hpp"
#include "sweep/batch.hpp"
#include "theory/theory.hpp"
#include "validation/cases.hpp"

namespace rondo::validation {
namespace {

template <class Item>
Item one_of(Dice& dice, std::initializer_list<Item> items) {
    return items.begin()[dice.below(static_cast<int>(items.size()))];
}

/// The reference's cost grows with the square of the cars, so few rings are large.
int random_cars(Dice& dice, int most_cars) {
    constexpr int usual_most = 80, one_large_in = 25;
    const int most = dice.below(one_large_in) == 0 ? most_cars : std::min(most_cars, usual_most);
    return static_cast<int>(dice.log_between(most > usual_most ? usual_most : 5, most + 1));
}

Start random_start(Dice& dice, int cars, double swing) {
    Start start;
    start.kind = dice.below(5) < 2 ? StartKind::jam : static_cast<StartKind>(1 + dice.below(3));
    const auto waves = [&] {
        return dice.below(3) > 0 ? 1 : std::min(2 + dice.below(3), cars / 4);
    };
    start.jams = start.kind == StartKind::jam ? waves() : 1;
    start.mode = waves();
    start.amplitude = swing * dice.log_between(0.003, 0.5);
    return start;
}

RunSettings random_settings(Dice& dice) {
    RunSettings run;
    run.tolerance = dice.below(3) == 0 ? 1e-5 : std::pow(10.0, -3 - dice.below(6));
    if (run.tolerance >= 1e-4 && dice.below(2) == 0) {
        run.precision = Precision::float32;
    }
    return run;
}

/// Roughly where jams live.
Interval jam_range(const OvFunction& ov, double a) {
    const double slope = std::min(a / 1.8, 0.98 * ov.slopes().high);
    return chord_around(ov, steeper_than(ov, slope).front(), slope);
}

/// V has one steep range, and the headway is where jams live or a little beyond.
Case plain_ring(Dice& dice, int most_cars, double most_share_of_critical) {
    const Model model = random_model(dice, dice.below(static_cast<int>(ov_kinds().size())),
                                     dice.between(0.15, most_share_of_critical));
    const int cars = random_cars(dice, most_cars);
    const Interval range = jam_range(*model.ov, model.a);
    const double headway =
        dice.between(std::max(range.low - 0.1 * range.width(), 0.02 * range.high),
                     range.high + 0.1 * range.width());
    const Start start = random_start(dice, cars, range.width());
    return {{model.ov, model.a, cars, headway, start}, random_settings(dice)};
}

Case any_ring(Dice& dice, int most_cars) { return plain_ring(dice, most_cars, 1.03); }

/// So little time that the step is chosen without measuring its error.
Case short_t_max(Dice& dice, int most_cars) {
    Case trial = any_ring(dice, most_cars);
    trial.run.t_max = 38 * trial.ring.cars / trial.ring.a;
    return trial;
}

/// The headway, between one with a jam and one without, at which the jam ceases to exist.
double find_fold(const RingSetup& ring, double with_jam, double without) {
    for (int halving = 0; halving < 20; ++halving) {
        const double middle = (with_jam + without) / 2;
        try {
            theory::main_branch(*ring.ov, ring.a, {ring.cars, middle});
            with_jam = middle;
        } catch (const NoPrediction&) {
            without = middle;
        }
    }
    return with_jam;
}

/// The headway of one of the ring's two folds, and the way out of the jams there, as 1 or -1.
std::pair<double, double> random_fold(const RingSetup& ring, Dice& dice) {
    const Interval range = jam_range(*ring.ov, ring.a);
    const double side = dice.below(2) == 0 ? -1 : 1;
    return {find_fold(ring, ring.ov->steepest_headway(), range.middle() + side * 2 * range.width()),
            side};
}

/// The jam start, within one car's worth of the fold.
Case near_fold(Dice& dice, int most_cars) {
    while (true) {
        Case trial = plain_ring(dice, most_cars, 0.97);
        RingSetup& ring = trial.ring;
        const Interval range = jam_range(*ring.ov, ring.a);
        const auto [fold, side] = random_fold(ring, dice);
        const double inside = (dice.below(4) == 0 ? -1 : 1) * dice.log_between(0.003, 1);
        ring.headway = fold - side * inside * range.width() / ring.cars;
        ring.start = {};
        if (ring.headway > 0.02 * range.high) {
            return trial;
        }
    }
}

/// A kick within 0.1% to 10% of the least that makes a jam. rondo itself finds that roughly.
Case near_basin_edge(Dice& dice, int most_cars) {
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    while (true) {
        Case trial = plain_ring(dice, std::min(most_cars, 40), 0.9);
        RingSetup& ring = trial.ring;
        RunSettings quick;
        quick.tolerance = 1e-4;
        const auto jams = [&](double amplitude) {
            ring.start = {StartKind::kick, 1, amplitude};
            return run_ring(*engine, ring, quick).status != Status::uniform;
        };
        Interval edge{0, jam_range(*ring.ov, ring.a).width()};
        if (linearly_unstable(*ring.ov, ring.a, ring.cars, ring.headway) || !jams(edge.high)) {
            continue;
        }
        while (edge.width() > 2e-4 * edge.high) {
            (jams(edge.middle()) ? edge.high : edge.low) = edge.middle();
        }
        ring.start.amplitude =
            edge.middle() * (1 + one_of(dice, {-1, 1}) * dice.log_between(1e-3, 0.1));
        return trial;
    }
}

/// Several waves at the start, which fit the ring evenly or not.
Case several_waves(Dice& dice, int most_cars) {
    Case trial = plain_ring(dice, most_cars, 0.97);
    RingSetup& ring = trial.ring;
    ring.cars = std::max(ring.cars, 8);
    ring.start.kind = dice.below(3) == 0 ? StartKind::jam : StartKind::mode;
    ring.start.jams = ring.start.mode = std::min(2 + dice.below(5), ring.cars / 3);
    return trial;
}

/// As people type them, so that headways and kicks fall exactly on corners and switches.
Case round_numbers(Dice& dice, int most_cars) {
    const Ov ov =
        dice.below(6) > 0
            ? default_ov(ov_kind_named(one_of(dice, {"tanh", "step", "step", "single_slope",
                                                     "single_slope", "double_slope", "cubic"})))
            : one_of(dice, {tabulated_ov({{1, 0}, {3, 2}, {5, 1.9}}),
                            tabulated_ov({{1, 0}, {2, 1}, {3, 1}, {4, 2}}),
                            tabulated_ov({{0, 0}, {1, 0.2}, {2, 1.5}, {4, 2}})});
    const int cars = std::min(one_of(dice, {10, 10, 20, 20, 30, 30, 50, 100}), most_cars);
    Start start;
    start.kind = one_of(dice, {StartKind::jam, StartKind::kick, StartKind::kick, StartKind::random,
                               StartKind::mode});
    start.amplitude = one_of(dice, {0.1, 0.1, 0.1, 0.2, 0.5, 1.0});
    start.mode = 1 + dice.below(3);
    const double a = one_of(dice, {0.6, 0.8, 1.0, 1.0, 1.2, 1.5, 1.8, 2.5, 3.0});
    return {{ov, a, cars, (5 + dice.below(41)) / 10.0, start}, {}};
}

/// The mean headway is on a corner of V, or the kick puts a car on one.
Case on_corner(Dice& dice, int most_cars) {
    while (true) {
        Case trial =
            dice.below(2) == 0 ? round_numbers(dice, most_cars) : any_ring(dice, most_cars);
        RingSetup& ring = trial.ring;
        const std::vector<double>& knots = ring.ov->shape().knots;
        const double corner = knots[dice.below(static_cast<int>(knots.size()))];
        if (dice.below(2) == 0 && corner != ring.headway) {
            ring.start = {StartKind::kick, 1, std::abs(corner - ring.headway)};
        } else {
            ring.headway = corner;
        }
        if (ring.ov->smoothness() != model::Smoothness::smooth && ring.headway > 0) {
            return trial;
        }
    }
}

/// A table with several steep ranges, and gentle, flat or falling ones between them.
Case rough_table(Dice& dice, int most_cars) {
    const double length = dice.log_between(0.01, 100);
    const double rate = dice.log_between(0.01, 100);
    std::vector<model::Point> rows{{length * dice.between(0.5, 2), 0}};
    const auto add = [&](double slope) {
        const double run = length * dice.between(0.3, 1.5);
        rows.push_back({rows.back().headway + run, rows.back().speed + slope * rate * run});
    };
    for (int ranges = 1 + dice.below(3); ranges > 0; --ranges) {
        add(dice.between(0.5, 1.4));
        add(one_of(dice, {0.0, dice.between(0.02, 0.3), dice.between(0.02, 0.3),
                          -dice.between(0.01, 0.2)}));
    }
    const Ov ov = tabulated_ov(rows);
    const int cars = random_cars(dice, most_cars);
    const double a = critical_sensitivity(*ov) * dice.between(0.25, 1.03);
    const double headway = dice.between(0.5 * rows.front().headway, rows.back().headway + length);
    const Start start = random_start(dice, cars, rows.back().headway - rows.front().headway);
    return {{ov, a, cars, headway, start}, random_settings(dice)};
}

struct Family {
    const char* name;
    Case (*draw)(Dice&, int most_cars);
};

/// Seeds take these in turn.
constexpr std::array<Family, 16> families{{{"any", any_ring},
                                           {"round numbers", round_numbers},
                                           {"rough table", rough_table},
                                           {"near a fold", near_fold},
                                           {"any", any_ring},
                                           {"round numbers", round_numbers},
                                           {"several waves", several_waves},
                                           {"on a corner", on_corner},
                                           {"any", any_ring},
                                           {"rough table", rough_table},
                                           {"near a basin's edge", near_basin_edge},
                                           {"short t_max", short_t_max},
                                           {"any", any_ring},
                                           {"round numbers", round_numbers},
                                           {"rough table", rough_table},
                                           {"several waves", several_waves}}};

}  // namespace

Case random_case(std::uint64_t seed, int most_cars) {
    Dice dice(seed);
    const Family& family = families.at(seed % families.size());
    Case trial = family.draw(dice, most_cars);
    trial.family = family.name;
    trial.ring.start.seed = seed;
    return trial;
}

}  // namespace rondo::validation
