#include "validation/cases.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "ov/stability.hpp"
#include "theory/theory.hpp"

namespace rondo::validation {
namespace {

/// Slopes that rise to a peak of 1 and fall again, with no symmetry.
std::vector<model::Point> random_polyline(Dice& dice, double length, double speed) {
    std::vector<double> slopes{1};
    for (int before = dice.below(3); before > 0; --before) {
        slopes.insert(slopes.begin(), slopes.front() * dice.between(0.1, 0.8));
    }
    for (int after = dice.below(4); after > 0; --after) {
        slopes.push_back(slopes.back() * dice.between(0.1, 0.8));
    }
    std::vector<model::Point> points{{length * dice.between(1, 3), 0}};
    for (const double slope : slopes) {
        const double run = dice.between(0.3, 1.5);
        points.push_back(
            {points.back().headway + run * length, points.back().speed + slope * run * speed});
    }
    return points;
}

/// The headway, between one with a jam and one without, at which the jam ceases to exist.
double find_fold(const RingSetup& ring, double with_jam, double without) {
    for (int halving = 0; halving < 20; ++halving) {
        const double middle = (with_jam + without) / 2;
        try {
            theory::finite(*ring.ov, ring.a, {ring.cars, middle});
            with_jam = middle;
        } catch (const NoPrediction&) {
            without = middle;
        }
    }
    return with_jam;
}

}  // namespace

Model random_model(Dice& dice, int kind, double share_of_critical) {
    const double length = dice.log_between(0.01, 100);
    const double speed = dice.log_between(0.01, 100);
    const double rate = speed / length;
    const double centre = length * dice.between(1.5, 5);
    const std::string& name = ov_kinds()[kind].name;
    model::Definition definition;
    if (name == "tanh") {
        definition.values = {speed, centre, length, dice.between(0.8, 1)};
    } else if (name == "step") {
        definition.values = {speed, centre};
    } else if (name == "single_slope") {
        definition.values = {rate, speed * dice.between(1, 3), centre};
    } else if (name == "double_slope") {
        const double outer = std::min(share_of_critical, 1.0) * dice.between(0, 0.8);
        definition.values = {outer * rate, rate, centre - length, centre + length};
    } else if (name == "cubic") {
        definition.values = {speed, centre, length};
    } else {
        definition.points = random_polyline(dice, length, speed);
    }
    const Ov ov = std::make_shared<OvFunction>(kind, std::move(definition));
    return {ov, share_of_critical * (name == "step" ? 2 * rate : critical_sensitivity(*ov))};
}

Case random_case(std::uint64_t seed, int most_cars) {
    Dice dice(seed);
    const Model model =
        random_model(dice, static_cast<int>(seed % ov_kinds().size()), dice.between(0.15, 1.03));
    const OvFunction& ov = *model.ov;
    Case trial{{model.ov, model.a, static_cast<int>(dice.log_between(5, most_cars + 1)), 0, {}},
               {}};

    // Over the range where jams live, and a little beyond it on both sides.
    const double slope = std::min(model.a / 1.8, 0.98 * ov.slopes().high);
    const Interval chord = chord_around(ov, steeper_than(ov, slope).front(), slope);
    trial.ring.headway = dice.between(std::max(chord.low - 0.1 * chord.width(), 0.02 * chord.high),
                                      chord.high + 0.1 * chord.width());

    Start& start = trial.ring.start;
    start.kind = dice.below(5) < 2 ? StartKind::jam : static_cast<StartKind>(1 + dice.below(3));
    const auto waves = [&] {
        return dice.below(3) > 0 ? 1 : std::min(2 + dice.below(3), trial.ring.cars / 4);
    };
    start.jams = start.kind == StartKind::jam ? waves() : 1;
    start.mode = waves();
    start.amplitude = chord.width() * dice.log_between(0.003, 0.5);
    start.seed = seed;

    trial.run.tolerance = dice.below(3) == 0 ? 1e-5 : std::pow(10.0, -3 - dice.below(6));
    if (trial.run.tolerance >= 1e-4 && dice.below(2) == 0) {
        trial.run.precision = Precision::float32;
    }
    if (seed % 7 == 3) {  // so little time that the step is chosen without measuring its error
        trial.run.t_max = 38 * trial.ring.cars / model.a;
    }
    // Every fifth ring tries the jam start just inside or outside the fold.
    if (seed % 5 == 4 && model.a < 0.97 * critical_sensitivity(ov)) {
        const double side = dice.below(2) == 0 ? -1 : 1;
        const double fold =
            find_fold(trial.ring, ov.steepest_headway(), chord.middle() + side * 2 * chord.width());
        const double inside = (dice.below(4) == 0 ? -1 : 1) * dice.log_between(0.003, 1);
        if (const double headway = fold - side * inside * chord.width() / trial.ring.cars;
            headway > 0.02 * chord.high) {
            trial.ring.headway = headway;
            start = {};
        }
    }
    return trial;
}

std::string describe(const OvFunction& ov) {
    std::vector<std::string> settings;
    for (std::size_t i = 0; i < ov.info().parameters.size(); ++i) {
        settings.push_back(
            fmt::format("{}={}", ov.info().parameters[i].name, ov.definition().values[i]));
    }
    for (const auto& [h, v] : ov.definition().points) {
        settings.push_back(fmt::format("{}/{}", h, v));
    }
    return fmt::format("{}:{}", ov.info().name, fmt::join(settings, ","));
}

std::string describe(const Case& trial) {
    const RingSetup& ring = trial.ring;
    return fmt::format(
        "--ov {} --a {} --cars {} --headway {} --start {} --jams {} --mode {} --amplitude {} "
        "--seed {} --tolerance {:g} --precision {}{}",
        describe(*ring.ov), ring.a, ring.cars, ring.headway,
        start_names.at(static_cast<std::size_t>(ring.start.kind)), ring.start.jams, ring.start.mode,
        ring.start.amplitude, ring.start.seed, trial.run.tolerance, name_of(trial.run.precision),
        trial.run.t_max ? fmt::format(" --t-max {}", *trial.run.t_max) : "");
}

}  // namespace rondo::validation
