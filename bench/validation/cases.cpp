#include "validation/cases.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "law/stability.hpp"
#include "validation/textbook.hpp"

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

}  // namespace

Ov formula_ov(const char* text, double v0, double d, double w) {
    return std::make_shared<OvFunction>(ov_kind_named("formula"),
                                        model::Definition{{v0, d, w}, {}, text, {"v0", "d", "w"}});
}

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
    } else if (name == "formula") {
        constexpr std::array texts{formula::newell, formula::cosine, formula::square,
                                   formula::algebraic};
        definition =
            formula_ov(texts.at(dice.below(texts.size())), speed, centre, length)->definition();
    } else {
        definition.points = random_polyline(dice, length, speed);
    }
    const Ov ov = std::make_shared<OvFunction>(kind, std::move(definition));
    return {ov, share_of_critical * (name == "step" ? 2 * rate : critical_sensitivity(*ov))};
}

Ov finely_tabulated(Dice& dice, const OvFunction& ov) {
    const int rows = static_cast<int>(dice.log_between(20, 400));
    const double width = ov.shape().width;
    const double first = std::max(ov.steepest_headway() - dice.between(1, 2) * width, 0.0);
    const double last = ov.steepest_headway() + dice.between(1.5, 3) * width;
    const double unevenness = dice.below(2) == 0 ? 0 : dice.between(0, 0.9);
    const double digit = (ov.speed(last) - ov.speed(first)) * std::pow(10.0, -4 - dice.below(12));
    std::vector<model::Point> points;
    for (int row = 0; row < rows; ++row) {
        const double h = std::lerp(first, last, (row + dice.between(0, unevenness)) / rows);
        points.push_back({h, digit * std::round(plain_speed(ov, h) / digit)});
    }
    return tabulated_ov(points);
}

void add_driver(Dice& dice, const Novelty& novelty, RingSetup& ring) {
    const double coupling = novelty.law != nullptr ? dice.log_between(0.03, 3) : 0;  // of a
    // Times a + b. At the longest, short waves can grow even where V is flat.
    const double lateness = novelty.has_delay ? dice.log_between(0.03, coupling > 0 ? 1.5 : 3) : 0;
    const double delay = lateness / (1 + coupling);
    ring.a *= (1 + delay) / (1 + 2 * coupling);
    ring.driver.reaction_time = delay / ring.a;
    if (novelty.law == nullptr) {
        return;
    }
    ring.driver.law = static_cast<int>(
        std::ranges::find(driving_laws(), novelty.law, &LawInfo::name) - driving_laws().begin());
    double b = coupling * ring.a;
    if (ring.driver.info().name == "ftl") {
        const double h = ring.ov->steepest_headway();
        const double car_length = dice.below(3) == 0 ? 0 : dice.between(0, 0.6) * h;
        ring.driver.set("car_length", car_length);
        b *= (h - car_length) * (h - car_length);
    }
    ring.driver.set("b", b);
}

std::string describe(const OvFunction& ov) {
    std::vector<std::string> settings;
    if (const model::Definition& own = ov.definition(); !own.formula.empty()) {
        return fmt::format("'formula:V={},v0={},d={},w={}'", own.formula, own.values[0],
                           own.values[1], own.values[2]);
    }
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
    std::string mix = ring.mix.spreads.empty() ? "" : " --spread " + ring.mix.spread_label();
    for (const Group& group : ring.mix.groups) {
        mix += " --group " + group.label();
    }
    return fmt::format(
        "{}--driver '{}'{} --cars {} --headway {} --start {} --jams {} --mode {} "
        "--amplitude {} "
        "--seed {} --tolerance {:g} --precision {}{}",
        ring.driver.info().reads_ov
            ? fmt::format("--ov {} --a {} ", describe(*ring.given_ov()), ring.a)
            : "",
        ring.driver.label(), mix, ring.cars, ring.headway,
        start_names.at(static_cast<std::size_t>(ring.start.kind)), ring.start.jams, ring.start.mode,
        ring.start.amplitude, ring.start.seed, trial.run.tolerance, name_of(trial.run.precision),
        trial.run.t_max ? fmt::format(" --t-max {}", *trial.run.t_max) : "");
}

}  // namespace rondo::validation
