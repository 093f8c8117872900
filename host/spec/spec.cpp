#include "spec/spec.hpp"

#include <algorithm>

#include "input/table_file.hpp"
#include "input/text_file.hpp"
#include "spec/limits.hpp"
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

void read_tables(const Section& section, const SpecOrigin& origin, OvBlock& block, Spec& spec) {
    section.require("file", "file = \"speeds.csv\"");
    block.files = section.strings("file");
    block.file = *section.words("file", block.files);
    for (const std::string& file : block.files) {
        try {
            if (!spec.tables.contains(file)) {
                spec.tables[file] = origin.load_table(file);
                const OvFunction trial(block.kind, {{}, spec.tables[file]});
            }
        } catch (const InputError& error) {
            section.reject("file", error.what());
        }
    }
}

/// Parameters that clash anywhere in a block clash at some corner of it.
void try_corners(const Section& section, const OvBlock& block) {
    for (unsigned corner = 0; corner < 1U << block.parameters.size(); ++corner) {
        model::Definition definition;
        for (std::size_t i = 0; i < block.parameters.size(); ++i) {
            const Values& values = block.parameters[i];
            definition.values.push_back((corner >> i & 1U) != 0 ? values.max() : values.min());
        }
        try {
            const OvFunction trial(block.kind, std::move(definition));
        } catch (const InputError& error) {
            section.reject("", error.what());
        }
    }
}

void read_ov(const Section& section, const SpecOrigin& origin, Spec& spec) {
    std::vector<std::string> every_key{"kind", "file"};
    for (const KindInfo& kind : ov_kinds()) {
        for (const model::Parameter& parameter : kind.parameters) {
            if (std::ranges::count(every_key, parameter.name) == 0) {
                every_key.emplace_back(parameter.name);
            }
        }
    }
    if (!section.has("kind")) {
        section.allow_only(every_key);  // a misspelt "kind" is the likelier fault
    }
    section.require("kind", "kind = \"tanh\"");
    const Values kinds = *section.words("kind", ov_kind_names());
    spec.ov_is_one_axis = spec.ov_is_one_axis || kinds.is_axis();
    for (std::uint64_t i = 0; i < kinds.size(); ++i) {
        OvBlock block;
        block.kind = static_cast<int>(kinds.at(i));
        const KindInfo& info = ov_kinds()[block.kind];
        std::vector<std::string> keys{"kind"};
        for (const model::Parameter& parameter : info.parameters) {
            keys.emplace_back(parameter.name);
            block.given.push_back(section.has(parameter.name));
            block.parameters.push_back(section.numbers(parameter.name, {parameter.domain})
                                           .value_or(Values(parameter.fallback)));
        }
        if (info.tabulated) {
            keys.emplace_back("file");
        }
        section.allow_only(keys);
        if (info.tabulated) {
            read_tables(section, origin, block, spec);
        } else {
            try_corners(section, block);
        }
        spec.ov.push_back(std::move(block));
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
    double rings = functions;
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

Spec parse_spec(std::string text, const SpecOrigin& origin) {
    const toml::table document = parse_toml(text, origin);
    const Section root(document, "", origin);
    root.allow_only({"ring", "ov", "start", "run"});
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
