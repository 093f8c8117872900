// The sorts of ring that the validation draws. Each aims at a way in which a verdict can go wrong.
#include <algorithm>

#include "cpu/engine.hpp"
#include "law/chords.hpp"
#include "law/stability.hpp"
#include "plan/ring_run.hpp"
#include "theory/theory.hpp"
#include "validation/cases.hpp"
#include "validation/textbook.hpp"

namespace rondo::validation {
namespace {

/// What a family is to draw.
struct Scope {
    int most_cars;
    Novelty novelty{};
};

template <class Item>
Item one_of(Dice& dice, std::initializer_list<Item> items) {
    return items.begin()[dice.below(static_cast<int>(items.size()))];
}

/// The reference's cost grows with the square of the cars, so few rings are large.
int random_cars(Dice& dice, const Scope& scope) {
    constexpr int usual_most = 80, one_large_in = 25;
    const int most =
        dice.below(one_large_in) == 0 ? scope.most_cars : std::min(scope.most_cars, usual_most);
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
Interval jam_range(const Law& law) {
    constexpr double aT = 1.8, most_fading = 0.98;
    const Chords chords(law, aT * std::max(1.0, fading(law) * 2 / aT / most_fading));
    const std::vector<Interval> steep = chords.steep_ranges();
    const Interval range = steep.empty() ? Interval{NAN, NAN} : chords.around(steep.front());
    const double h = least_stable_headway(law);
    const double reach = law.ov().shape().width / 4;
    return std::isfinite(range.width()) ? range : Interval{h - reach, h + reach};
}

/// The least headway that a ring may be drawn with.
double least_headway(const Law& law, Interval range) {
    return std::isfinite(law.contact()) ? std::lerp(law.contact(), range.high, 0.15)
                                        : 0.02 * range.high;
}

/// No start comes nearer to closing a gap.
double largest_amplitude(const RingSetup& ring) {
    return 0.6 * (ring.headway - ring.law().contact());
}

/// V has one steep range, and the headway is where jams live or a little beyond.
Case plain_ring(Dice& dice, const Scope& scope, double most_share_of_critical) {
    const Novelty& novelty = scope.novelty;
    const int formula = ov_kind_named("formula");
    const double share = dice.between(0.15, most_share_of_critical);
    int kind = novelty.has_formula ? formula : dice.below(formula);
    if (novelty.has_fine_table) {
        kind = ov_kind_named(one_of(dice, {"tanh", "cubic", "formula"}));
    }
    if (*novelty.name != 0 && ov_kinds()[kind].smoothness == model::Smoothness::discontinuous) {
        kind = ov_kind_named("tanh");
    }
    const Model model = random_model(dice, kind, share);
    RingSetup ring{novelty.has_fine_table ? finely_tabulated(dice, *model.ov) : model.ov,
                   model.a,
                   random_cars(dice, scope),
                   0,
                   {}};
    add_driver(dice, novelty, ring);
    const Interval range = jam_range(ring.law());
    ring.headway =
        dice.between(std::max(range.low - 0.1 * range.width(), least_headway(ring.law(), range)),
                     range.high + 0.1 * range.width());
    ring.start = random_start(dice, ring.cars, range.width());
    return {ring, random_settings(dice)};
}

Case any_ring(Dice& dice, const Scope& scope) { return plain_ring(dice, scope, 1.03); }

/// So little time that the step is chosen without measuring its error.
Case short_t_max(Dice& dice, const Scope& scope) {
    Case trial = any_ring(dice, scope);
    trial.run.t_max = 38 * trial.ring.cars * trial.ring.law().coasting_time();
    return trial;
}

/// The headway, between one with a jam and one without, at which the jam ceases to exist.
double find_fold(const RingSetup& ring, double with_jam, double without) {
    for (int halving = 0; halving < 20; ++halving) {
        const double middle = (with_jam + without) / 2;
        try {
            theory::main_branch(ring.law(), {ring.cars, middle});
            with_jam = middle;
        } catch (const NoPrediction&) {
            without = middle;
        }
    }
    return with_jam;
}

/// The headway of one of the ring's two folds, and the way out of the jams there, as 1 or -1.
std::pair<double, double> random_fold(const RingSetup& ring, Dice& dice) {
    const Interval range = jam_range(ring.law());
    const double side = dice.below(2) == 0 ? -1 : 1;
    return {find_fold(ring, least_stable_headway(ring.law()),
                      range.middle() + side * 2 * range.width()),
            side};
}

/// The jam start, within one car's worth of the fold.
Case near_fold(Dice& dice, const Scope& scope) {
    while (true) {
        Case trial = plain_ring(dice, scope, 0.97);
        RingSetup& ring = trial.ring;
        const Interval range = jam_range(ring.law());
        const auto [fold, side] = random_fold(ring, dice);
        const double inside = (dice.below(4) == 0 ? -1 : 1) * dice.log_between(0.003, 1);
        ring.headway = fold - side * inside * range.width() / ring.cars;
        ring.start = {};
        if (ring.headway > least_headway(ring.law(), range)) {
            return trial;
        }
    }
}

/// A kick within 0.1% to 10% of the least that makes a jam. rondo itself finds that roughly.
Case near_basin_edge(Dice& dice, const Scope& scope) {
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), Precision::float64);
    while (true) {
        Case trial = plain_ring(dice, {std::min(scope.most_cars, 40), scope.novelty}, 0.9);
        RingSetup& ring = trial.ring;
        RunSettings quick;
        quick.tolerance = 1e-4;
        const auto jams = [&](double amplitude) {
            ring.start = {StartKind::kick, 1, amplitude};
            return run_ring(*engine, ring, quick).status != Status::uniform;
        };
        Interval edge{0, std::min(jam_range(ring.law()).width(), largest_amplitude(ring))};
        if (linearly_unstable(ring.law(), ring.cars, ring.headway) || !jams(edge.high)) {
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
Case several_waves(Dice& dice, const Scope& scope) {
    Case trial = plain_ring(dice, scope, 0.97);
    RingSetup& ring = trial.ring;
    ring.cars = std::max(ring.cars, 8);
    ring.start.kind = dice.below(3) == 0 ? StartKind::jam : StartKind::mode;
    ring.start.jams = ring.start.mode = std::min(2 + dice.below(5), ring.cars / 3);
    return trial;
}

/// As people type them, so that headways and kicks fall exactly on corners and switches.
Case round_numbers(Dice& dice, const Scope& scope) {
    const Ov ov =
        dice.below(6) > 0
            ? default_ov(ov_kind_named(one_of(dice, {"tanh", "step", "step", "single_slope",
                                                     "single_slope", "double_slope", "cubic"})))
            : one_of(dice, {tabulated_ov({{1, 0}, {3, 2}, {5, 1.9}}),
                            tabulated_ov({{1, 0}, {2, 1}, {3, 1}, {4, 2}}),
                            tabulated_ov({{0, 0}, {1, 0.2}, {2, 1.5}, {4, 2}})});
    const int cars = std::min(one_of(dice, {10, 10, 20, 20, 30, 30, 50, 100}), scope.most_cars);
    Start start;
    start.kind = one_of(dice, {StartKind::jam, StartKind::kick, StartKind::kick, StartKind::random,
                               StartKind::mode});
    start.amplitude = one_of(dice, {0.1, 0.1, 0.1, 0.2, 0.5, 1.0});
    start.mode = 1 + dice.below(3);
    const double a = one_of(dice, {0.6, 0.8, 1.0, 1.0, 1.2, 1.5, 1.8, 2.5, 3.0});
    return {{ov, a, cars, (5 + dice.below(41)) / 10.0, start}, {}};
}

/// The mean headway is on a corner of V, or the kick puts a car on one.
Case on_corner(Dice& dice, const Scope& scope) {
    while (true) {
        Case trial = dice.below(2) == 0 ? round_numbers(dice, scope) : any_ring(dice, scope);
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
Case rough_table(Dice& dice, const Scope& scope) {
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
    const Ov ov = scope.novelty.has_formula ? formula_ov(formula::two_steps, rate * length,
                                                         rows.front().headway + length, length / 2)
                                            : tabulated_ov(rows);
    const int cars = random_cars(dice, scope);
    const double a = critical_sensitivity(*ov) * dice.between(0.25, 1.03);
    const double headway = dice.between(0.5 * rows.front().headway, rows.back().headway + length);
    const Start start = random_start(dice, cars, rows.back().headway - rows.front().headway);
    Case trial{{ov, a, cars, headway, start}, random_settings(dice)};
    add_driver(dice, scope.novelty, trial.ring);
    return trial;
}

/// With a new law, the mean headway is on a corner of V.
Case novel_on_corner(Dice& dice, const Scope& scope) {
    while (true) {
        Case trial = any_ring(dice, scope);
        const std::vector<double>& knots = trial.ring.ov->shape().knots;
        trial.ring.headway = knots[dice.below(static_cast<int>(knots.size()))];
        if (trial.ring.ov->smoothness() != model::Smoothness::smooth && trial.ring.headway > 0) {
            return trial;
        }
    }
}

struct Family {
    const char* name;
    Case (*draw)(Dice&, const Scope&);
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

/// Seeds take these in turn, and each of them the families below.
constexpr std::array<Novelty, 8> novelties{{{"b", "ov"},
                                            {"ftl", "ftl"},
                                            {"delay", nullptr, true},
                                            {"formula", nullptr, false, true},
                                            {"b and delay", "ov", true},
                                            {"ftl and delay", "ftl", true},
                                            {"formula and ftl", "ftl", false, true},
                                            {"formula, b and delay", "ov", true, true}}};

constexpr std::array novel_families{any_ring,      any_ring,    near_fold,       any_ring,
                                    several_waves, rough_table, any_ring,        near_basin_edge,
                                    any_ring,      short_t_max, novel_on_corner, any_ring};

constexpr Novelty fine_table{"fine table", nullptr, false, false, true};
constexpr std::array<Novelty, 5> table_novelties{
    {fine_table,
     fine_table,
     {"fine table and b", "ov", false, false, true},
     {"fine table and ftl", "ftl", false, false, true},
     {"fine table and delay", nullptr, true, false, true}}};
constexpr std::array table_families{any_ring, near_fold,       any_ring,    several_waves,
                                    any_ring, near_basin_edge, short_t_max, novel_on_corner};

template <class Novelties, class Families>
Case case_among(const Novelties& all, const Families& draws, std::uint64_t seed, int most_cars) {
    Dice dice(seed);
    const Novelty& novelty = all.at(seed % all.size());
    const auto draw = draws.at(seed / all.size() % draws.size());
    while (true) {
        Case trial = draw(dice, {most_cars, novelty});
        RingSetup& ring = trial.ring;
        trial.family = novelty.name;
        ring.start.seed = seed;
        ring.start.amplitude = std::min(ring.start.amplitude, largest_amplitude(ring));
        if (ring.headway > least_headway(ring.law(), jam_range(ring.law()))) {
            return trial;
        }
    }
}

}  // namespace

Case random_novel_case(std::uint64_t seed, int most_cars) {
    return case_among(novelties, novel_families, seed, most_cars);
}

Case random_table_case(std::uint64_t seed, int most_cars) {
    return case_among(table_novelties, table_families, seed, most_cars);
}

Case random_case(std::uint64_t seed, int most_cars) {
    Dice dice(seed);
    const Family& family = families.at(seed % families.size());
    Case trial = family.draw(dice, {most_cars});
    trial.family = family.name;
    trial.ring.start.seed = seed;
    return trial;
}

}  // namespace rondo::validation
