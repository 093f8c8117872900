#include "spec/spec.hpp"

#include <algorithm>
#include <set>

#include "spec/section.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// Of a key that is left out.
double usual_value(const Key& key, const Spec& spec) {
    if (key.section != "driver" || key.governor == nullptr) {
        return key.fallback();
    }
    std::vector<double> defaults;
    for (const double law : spec["law"].list()) {
        if (key.is_read_by(law)) {
            defaults.push_back(key.fallback(static_cast<int>(law)));
        }
    }
    return defaults.empty() ? key.fallback(key.read_by.front())
           : std::ranges::count(defaults, defaults.front()) == std::ssize(defaults)
               ? defaults.front()
               : NAN;
}

using Sections = std::map<std::string, Section>;

void read_keys(const Sections& sections, Spec& spec) {
    for (const auto& [name, section] : sections) {
        std::vector<std::string> names;
        for (const Key& key : spec.keys()) {
            if (key.section == name) {
                names.push_back(key.name);
            }
        }
        section.allow_only(names);
    }
    RingSetup none{};
    spec.values.resize(spec.keys().size(), Values(NAN));
    for (const Key& key : spec.keys()) {
        const Section& section = sections.at(key.section);
        const std::optional<Values> given = section.values(key);
        spec.values[key.place] = given ? *given : Values(usual_value(key, spec));
        spec.needs_format(section.has(key.name) ? key.format : 1);
        if (key.section == "run" && section.has(key.name)) {
            key.member.set(none, spec.run, spec[key].at(0));
        }
    }
}

/// A key that no ring reads is most likely a mistake. Such specs do run, unless it is the driver's.
void note_idle_keys(const Sections& sections, Spec& spec) {
    for (const Key& key : spec.keys()) {
        if (spec.reads(key) || !sections.at(key.section).has(key.name)) {
            continue;
        }
        const Section& section = sections.at(key.section);
        const Key& governor = *find_key(key.governor);
        const std::string remedy =
            fmt::format("use {}{}, or drop it",
                        sections.at(governor.section)
                            .setting(governor.name, governor.written(key.read_by.front())),
                        key.name == "seed" ? " or a driver with noise" : "");
        if (key.section == "driver") {
            section.reject(key.name, "is not a key of this law; " + remedy);
        }
        const std::string subject =
            spec[governor].size() > 1
                ? fmt::format("these {}s", key.governor)
                : fmt::format("the {} {}", governor.shown(spec[governor].at(0)), key.governor);
        const std::string copies =
            spec[key].size() > 1
                ? fmt::format(", so its {} values give identical rings", spec[key].size())
                : "";
        spec.warnings.push_back(section.placed(
            key.name, fmt::format("has no effect on {}{}; {}", subject, copies, remedy)));
    }
}

void check_ring(const Section& ring, Spec& spec) {
    const OwnCars* own = spec.own_cars.get();
    if (own != nullptr && !ring.has("cars")) {
        spec.at("cars") = Values(static_cast<double>(own->cars.size()));
    } else {
        ring.require("cars", ring.setting("cars", 100.0));
    }
    if (spec.reads_a()) {
        ring.require("a", ring.setting("a", 1.5));
    } else if (spec.is_recording) {
        spec.at("a") = Values(1.0);  // so that its ring can be set up, though it is never run
    }
    const char* chosen = nullptr;
    for (const char* name : spacing_names) {
        if (ring.has(name) && chosen != nullptr) {
            ring.reject(
                name,
                fmt::format("{} is given too; keep exactly one of density, headway and length",
                            chosen));
        }
        chosen = ring.has(name) ? name : chosen;
    }
    if (chosen != nullptr) {
        spec.spacing = find_key(chosen);
    } else if (own != nullptr) {
        spec.at("headway") = Values(own->mean_headway);
    } else {
        ring.reject("headway",
                    "the ring needs one of density, headway and length; add, for example, " +
                        ring.setting("headway", 2.0));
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
        functions += block.count();
    }
    double rings = functions;
    for (const Values& values : spec.values) {
        rings *= static_cast<double>(values.size());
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

double OvBlock::count() const {
    auto count = static_cast<double>(file.size());
    for (const Values& values : parameters) {
        count *= static_cast<double>(values.size());
    }
    return count;
}

std::vector<double> OvBlock::values_at(std::uint64_t place) const {
    std::vector<double> values(parameters.size());
    for (std::size_t i = values.size(); i-- > 0; place /= parameters[i].size()) {
        values[i] = parameters[i].at(place % parameters[i].size());
    }
    return values;
}

bool Spec::reads(const Key& key) const {
    const auto is_reader = [&](double choice) { return key.is_read_by(choice); };
    return key.governor == nullptr || also_read.contains(key.keyword) ||
           std::ranges::any_of((*this)[key.governor].list(), is_reader);
}

bool Spec::any_law(bool LawInfo::*property) const {
    return !is_recording && std::ranges::any_of((*this)["law"].list(), [&](double law) {
        return Driver::of(static_cast<int>(law), typed).info().*property;
    });
}

bool Spec::has_noise() const {
    return std::ranges::any_of(keys(), [this](const Key& key) {
        return key.name == "noise" && key.section != "spread" && (*this)[key].max() > 0;
    });
}

std::string Spec::text_of(const Key& key) const {
    for (const Group& group : mix.groups) {
        if (key.keyword == group.name + "_acceleration") {
            return group.typed->formula;
        }
    }
    return key.section == "driver" ? (typed != nullptr ? typed->formula : "")
           : own_cars              ? own_cars->file
                                   : "";
}

std::vector<Driver> Spec::drivers() const {
    constexpr std::size_t most_corners = 1024;  // a formula may have any number of axes
    std::set<Driver, std::less<>> drivers;
    for (const double law : (*this)["law"].list()) {
        drivers.insert(Driver::of(static_cast<int>(law), typed));
    }
    for (const Key& key : keys()) {
        if (const Values& own = (*this)[key]; key.section == "driver" && !std::isnan(own.at(0))) {
            const double last = drivers.size() < most_corners ? own.max() : own.min();
            for (Driver driver : std::exchange(drivers, {})) {
                for (const double end : {own.min(), last}) {
                    driver.set(key.name, end);
                    drivers.insert(driver);
                }
            }
        }
    }
    return {drivers.begin(), drivers.end()};
}

Interval Spec::headways() const {
    const Values& own = (*this)[*spacing];
    const Values& cars = (*this)["cars"];
    return spacing->name == "density"  ? Interval{1 / own.max(), 1 / own.min()}
           : spacing->name == "length" ? Interval{own.min() / cars.max(), own.max() / cars.min()}
                                       : Interval{own.min(), own.max()};
}

double Spec::longest_ring() const {
    return spacing->name == "length" ? (*this)[*spacing].max()
                                     : headways().high * (*this)["cars"].max();
}

bool Spec::has_formula() const {
    return std::ranges::any_of(ov, [](const OvBlock& block) { return !block.formula.empty(); });
}

Spec parse_spec(std::string text, const SpecOrigin& origin) {
    const toml::table document = parse_toml(text, origin);
    const Section root(document, "", origin);
    root.allow_only({"ring", "ov", "driver", "start", "run", "units", "group", "spread"});
    root.require("ring", "[ring] with cars = 100, a = 1.0 and headway = 2.0");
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
    spec.is_infinite = origin.is_infinite;
    spec.is_recording = origin.is_result && !root.has("ov") && !root.has("driver");
    spec.needs_format(spec.is_recording ? 3 : 1);
    const toml::table absent;
    Sections sections;
    for (const char* name : {"ring", "driver", "start", "run"}) {
        sections.emplace(name, section(root.has(name) ? document.at(name) : absent, name));
    }
    read_typed_law(sections.at("driver"), spec);
    read_keys(sections, spec);
    constexpr int laws_of_format_2 = 2;
    spec.needs_format(!root.has("driver") ? 1 : spec["law"].max() < laws_of_format_2 ? 2 : 3);
    std::vector<Section> groups;
    if (const toml::array* blocks = document["group"].as_array()) {
        for (const toml::node& block : *blocks) {
            groups.push_back(section(block, "group"));
        }
    } else if (root.has("group")) {
        groups.push_back(section(document.at("group"), "group"));
    }
    read_group_laws(groups, sections.at("ring"), spec);
    read_own_cars(sections.at("start"), origin, spec);
    check_ring(sections.at("ring"), spec);
    if (spec.reads_ov()) {
        root.require("ov", "[[ov]] with kind = \"tanh\"");
    } else if (root.has("ov")) {
        spec.warnings.push_back(
            Section(absent, "ov", origin)
                .placed("", "has no effect, because the law reads no V; drop it"));
    }
    const toml::table placeholder{{"kind", "tanh"}};
    const toml::node& ov = root.has("ov") ? document.at("ov") : placeholder;
    if (const toml::array* blocks = ov.as_array(); blocks && !blocks->empty()) {
        spec.ov_is_one_axis = blocks->size() > 1;
        for (const toml::node& block : *blocks) {
            read_ov(section(block, "ov"), origin, spec);
        }
    } else {
        read_ov(section(ov, "ov"), origin, spec);
    }
    const Section spread = section(root.has("spread") ? document.at("spread") : absent, "spread");
    read_mix(groups, spread, spec);
    // Before format 4 the law `ov` had no length, nor could cars differ in one that no law reads.
    const auto has_length = [](const Section& own) { return own.has("car_length"); };
    const auto is_ov = [](const Group& group) { return group.law == 0; };
    const bool has_ov = spec["law"].min() == 0 || std::ranges::any_of(spec.mix.groups, is_ov);
    const bool lengths_differ = std::ranges::any_of(groups, has_length) || has_length(spread);
    if ((has_ov && has_length(sections.at("driver"))) ||
        (lengths_differ && (has_ov || spec.typed != nullptr))) {
        spec.needs_format(4);
    }
    check_noise(sections.at("driver"), sections.at("run"), spec);
    check_start(sections.at("start"), spec);
    if (spec.run.dt && spec.run.t_max && *spec.run.dt > *spec.run.t_max) {
        sections.at("run").reject("dt", "is longer than t_max; lower dt or raise t_max");
    }
    note_idle_keys(sections, spec);
    check_driver(sections.at("driver"), spec);
    if (root.has("units")) {
        read_units(section(document.at("units"), "units"), spec);
    }
    check_size(root, spec);
    return spec;
}

}  // namespace rondo
