#include "spec/spec.hpp"

#include <algorithm>

#include "input/table_file.hpp"
#include "input/text_file.hpp"
#include "spec/driver_section.hpp"
#include "spec/limits.hpp"
#include "spec/ov_section.hpp"
#include "spec/section.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

using model::Domain;

constexpr Rule positive{Domain::positive};

template <class Names>
std::vector<std::string> as_strings(const Names& names) {
    return {names.begin(), names.end()};
}

void read_ring(const Section& ring, Spec& spec) {
    ring.allow_only({"cars", "a", "density", "headway", "length"});
    ring.require("cars", "cars = 100");
    ring.require("a", "a = 1.0");
    spec.cars = *ring.numbers("cars", {Domain::any, true, 2, limits::cars});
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
    if (chosen == nullptr) {
        ring.reject("", "needs one of density, headway and length; add, for example, headway = 2");
    }
}

/// A key that none of the chosen starts reads is most likely a mistake, but such specs do run.
void note_idle_keys(const Section& start, Spec& spec) {
    struct Key {
        const char* name;
        const Values& values;
        std::vector<StartKind> readers;
    };
    using enum StartKind;
    for (const Key& key :
         {Key{"jams", spec.jams, {jam}}, Key{"amplitude", spec.amplitude, {kick, random, mode}},
          Key{"seed", spec.seed, {random}}, Key{"mode", spec.mode, {mode}}}) {
        bool is_read = false;
        for (std::uint64_t i = 0; i < spec.start.size(); ++i) {
            const auto kind = static_cast<StartKind>(static_cast<int>(spec.start.at(i)));
            is_read = is_read || std::ranges::count(key.readers, kind) > 0;
        }
        if (is_read || !start.has(key.name)) {
            continue;
        }
        const std::string subject =
            spec.start.size() > 1
                ? "these starts"
                : fmt::format("the {} start",
                              start_names.at(static_cast<std::size_t>(spec.start.at(0))));
        const std::string copies =
            key.values.size() > 1
                ? fmt::format(", so its {} values give identical rings", key.values.size())
                : "";
        const char* reader = start_names.at(static_cast<std::size_t>(key.readers.front()));
        spec.warnings.push_back(
            start.placed(key.name, fmt::format("has no effect on {}{}; use {}, or drop it", subject,
                                               copies, start.setting("kind", reader))));
    }
}

void read_start(const Section& start, Spec& spec) {
    start.allow_only({"kind", "jams", "amplitude", "seed", "mode"});
    const Rule waves{Domain::any, true, 1, limits::cars};
    spec.start = start.words("kind", as_strings(start_names)).value_or(spec.start);
    spec.jams = start.numbers("jams", waves).value_or(spec.jams);
    spec.mode = start.numbers("mode", waves).value_or(spec.mode);
    spec.amplitude = start.numbers("amplitude", {}).value_or(spec.amplitude);
    spec.seed = start.numbers("seed", {Domain::non_negative, true, 0, 9e15}).value_or(spec.seed);
    const double most = std::floor(spec.cars.min() / 2);
    for (const auto& [key, values] : {std::pair{"jams", &spec.jams}, {"mode", &spec.mode}}) {
        if (values->max() > most) {
            start.reject(key, fmt::format("{} waves do not fit a ring of {} cars; use at most {}",
                                          values->max(), spec.cars.min(), most));
        }
    }
    note_idle_keys(start, spec);
}

void read_run(const Section& run, RunSettings& settings) {
    run.allow_only({"tolerance", "precision", "dt", "t_max", "stop_early"});
    settings.tolerance =
        run.number("tolerance", {Domain::positive, false, 0, 0.1}).value_or(settings.tolerance);
    settings.precision =
        static_cast<Precision>(run.word("precision", as_strings(precision_names)).value_or(0));
    settings.dt = run.number("dt", positive);
    settings.t_max = run.number("t_max", positive);
    settings.stop_early = run.flag("stop_early").value_or(true);
    if (settings.dt && settings.t_max && *settings.dt > *settings.t_max) {
        run.reject("dt", "is longer than t_max; lower dt or raise t_max");
    }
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
    root.allow_only({"ring", "ov", "driver", "start", "run"});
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
        read_run(section(document.at("run"), "run"), spec.run);
    }
    if (root.has("driver")) {
        read_driver(section(document.at("driver"), "driver"), origin, spec);
    }
    check_size(root, spec);
    return spec;
}

SpecOrigin disk_origin(std::string name, SpecOrigin::Form form, std::filesystem::path directory) {
    return {std::move(name), form, [directory = std::move(directory)](std::string file) {
                std::error_code ignored;
                if (!std::filesystem::exists(directory / file, ignored)) {
                    std::ranges::replace(file, '\\', '/');  // a spec from Windows
                }
                return read_table_file(directory / file);
            }};
}

Spec read_spec(const std::filesystem::path& file) {
    return parse_spec(read_text_file(file, limits::spec_bytes),
                      disk_origin(file.string(), SpecOrigin::Form::file, file.parent_path()));
}

}  // namespace rondo
