#include "spec/spec.hpp"

#include <algorithm>

#include "spec/driver_section.hpp"
#include "spec/ov_section.hpp"
#include "spec/section.hpp"
#include "spec/start_section.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

using model::Domain;

constexpr Rule positive{Domain::positive};

void read_ring(const Section& ring, Spec& spec) {
    ring.allow_only({"cars", "a", "density", "headway", "length"});
    if (const OwnCars* own = spec.own_cars.get()) {
        spec.cars = Values(static_cast<double>(own->cars.size()));
        spec.spacing = Values(own->mean_headway);
    } else {
        ring.require("cars", "cars = 100");
    }
    ring.require("a", "a = 1.0");
    spec.cars = ring.numbers("cars", {Domain::any, true, 2, limits::cars}).value_or(spec.cars);
    spec.a = *ring.numbers("a", positive);
    const char* chosen = nullptr;
    for (std::size_t i = 0; i < spacing_names.size(); ++i) {
        if (auto values = ring.numbers(spacing_names[i], positive)) {
            if (chosen != nullptr) {
                ring.reject(spacing_names[i],
                            fmt::format("{} is given too; keep exactly one of density, headway "
                                        "and length",
                                        chosen));
            }
            chosen = spacing_names[i];
            spec.spacing = std::move(*values);
            spec.spacing_key = static_cast<Spacing>(i);
        }
    }
    if (chosen == nullptr && !spec.own_cars) {
        ring.reject("", "needs one of density, headway and length; add, for example, headway = 2");
    }
}

void read_run(const Section& run, Spec& spec) {
    run.allow_only({"tolerance", "precision", "dt", "t_max", "stop_early", "short_ring"});
    RunSettings& settings = spec.run;
    settings.tolerance =
        run.number("tolerance", {Domain::positive, false, 0, 0.1}).value_or(settings.tolerance);
    settings.precision = static_cast<Precision>(
        run.word("precision", {precision_names.begin(), precision_names.end()}).value_or(0));
    settings.dt = run.number("dt", positive);
    settings.t_max = run.number("t_max", positive);
    settings.stop_early = run.flag("stop_early").value_or(true);
    settings.short_ring = run.flag("short_ring").value_or(true);
    spec.needs_format(run.has("short_ring") ? 3 : 1);
    if (settings.dt && settings.t_max && *settings.dt > *settings.t_max) {
        run.reject("dt", "is longer than t_max; lower dt or raise t_max");
    }
}

void read_units(const Section& units, Spec& spec) {
    units.allow_only({"length", "time"});
    spec.units = {units.text("length"), units.text("time")};
    spec.needs_format(2);
}

void check_size(const Section& root, const Spec& spec) {
    double functions = 0;
    for (const OvBlock& block : spec.ov) {
        auto count = static_cast<double>(block.file.size());
        for (const Values& values : block.parameters) {
            count *= static_cast<double>(values.size());
        }
        functions += count;
    }
    double rings = functions * static_cast<double>(spec.driver.law.size());
    for (const Values& values : spec.driver.parameters) {
        rings *= static_cast<double>(values.size());
    }
    for (const Values* values : {&spec.a, &spec.cars, &spec.spacing, &spec.start, &spec.jams,
                                 &spec.amplitude, &spec.seed, &spec.mode}) {
        rings *= static_cast<double>(values->size());
    }
    if (rings > limits::rings) {
        root.reject("ring", fmt::format("the sweep has {:.4g} rings and the limit is {}; lower a "
                                        "count, or split the sweep into several specs",
                                        rings, with_commas(limits::rings)));
    }
    if (spec.ov_is_one_axis && functions > limits::ov_labels) {
        root.reject("ov", fmt::format("{} OV functions on one axis, and the limit is {}; use a "
                                      "single block, whose lists become axes of their own",
                                      functions, with_commas(limits::ov_labels)));
    }
}

toml::table parse_toml(const std::string& text, const SpecOrigin& origin) {
    // toml++ recurses once for each dot of a key, with no limit.
    int line_number = 0;
    for (const std::string_view line : split(text, '\n')) {
        ++line_number;
        if (std::ranges::count(line, '.') - std::ranges::count(line, ',') > 200 &&
            !trimmed(line).starts_with('#')) {
            refuse("{}:{}: too many dots for a key; check the line", origin.name, line_number);
        }
    }
    try {
        return toml::parse(text);
    } catch (const toml::parse_error& error) {
        const auto lines = split(text, '\n');
        const std::size_t number =
            std::clamp<std::size_t>(error.source().begin.line, 1, lines.size());
        const std::string_view line = lines[number - 1];
        refuse("{}:{}: {}: not valid TOML ({}); {}", origin.name, number, excerpt(trimmed(line)),
               error.description(),
               line.find('\\') != std::string_view::npos
                   ? "write a Windows path with / or in 'single quotes'"
                   : "write key = value once for each key, with text in straight quotes and "
                     "numbers like 0.5");
    }
}

}  // namespace

std::uint64_t OvBlock::size() const {
    std::uint64_t count = file.size();
    for (const Values& values : parameters) {
        count *= values.size();
    }
    return count;
}

Interval Spec::headways() const {
    if (spacing_key == Spacing::density) {
        return {1 / spacing.max(), 1 / spacing.min()};
    }
    return spacing_key == Spacing::length
               ? Interval{spacing.min() / cars.max(), spacing.max() / cars.min()}
               : Interval{spacing.min(), spacing.max()};
}

double Spec::longest_ring() const {
    return spacing_key == Spacing::length ? spacing.max() : headways().high * cars.max();
}

bool Spec::has_formula() const {
    return std::ranges::any_of(ov, [](const OvBlock& block) { return !block.formula.empty(); });
}

Spec parse_spec(std::string text, const SpecOrigin& origin) {
    const toml::table document = parse_toml(text, origin);
    const Section root(document, "", origin);
    root.allow_only({"ring", "ov", "driver", "start", "run", "units"});
    root.require("ring", "[ring] with cars = 100, a = 1.0 and headway = 2.0");
    root.require("ov", "[[ov]] with kind = \"tanh\"");
    const auto section = [&](const toml::node& node, const char* name) {
        if (!node.is_table()) {
            root.reject(name, fmt::format("must be a section; write [{}] on a line of its own, "
                                          "with its keys below",
                                          name));
        }
        return Section(*node.as_table(), name, origin);
    };

    Spec spec;
    spec.text = std::move(text);
    spec.is_from_result = origin.is_result;
    if (root.has("start")) {
        read_start_kinds(section(document.at("start"), "start"), origin, spec);
    }
    read_ring(section(document.at("ring"), "ring"), spec);
    if (const toml::array* blocks = document.at("ov").as_array(); blocks && !blocks->empty()) {
        spec.ov_is_one_axis = blocks->size() > 1;
        for (const toml::node& block : *blocks) {
            read_ov(section(block, "ov"), origin, spec);
        }
    } else {
        read_ov(section(document.at("ov"), "ov"), origin, spec);
    }
    if (root.has("start")) {
        read_start(section(document.at("start"), "start"), spec);
    }
    if (root.has("run")) {
        read_run(section(document.at("run"), "run"), spec);
    }
    if (root.has("driver")) {
        read_driver(section(document.at("driver"), "driver"), origin, spec);
        spec.needs_format(2);
    }
    if (root.has("units")) {
        read_units(section(document.at("units"), "units"), spec);
    }
    check_size(root, spec);
    return spec;
}

}  // namespace rondo
