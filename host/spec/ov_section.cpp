#include <algorithm>

#include "formula/piecewise.hpp"
#include "spec/section.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// A formula can go wrong at any value of its parameters. Up to this many of its functions are
/// tried at once, and the rest as the sweep comes to them.
constexpr std::uint64_t most_formulas_tried = 256;

void note_function(const Ov& function, OvBlock& block) {
    const OvFunction& ov = *function;
    block.first = block.first ? block.first : function;
    if (ov.smoothness() != model::Smoothness::discontinuous) {
        block.steepest = std::max({block.steepest, ov.slopes().high, -ov.slopes().low});
    }
}

void read_tables(const Section& section, const SpecOrigin& origin, OvBlock& block, Spec& spec) {
    section.require("file", "file = \"speeds.csv\"");
    const std::vector<std::string> files = section.strings("file");
    const std::string columns = section.text("columns");
    section.blaming("columns", [&] { ColumnChoice::of(columns); });
    spec.needs_format(section.has("columns") ? 2 : 1);
    block.file = *section.words("file", files);
    for (const std::string& file : files) {
        const TableSource source{file, columns};
        const std::string& name = block.files.emplace_back(source.name());
        if (!spec.tables.contains(name)) {
            Table table = section.blaming("file", [&] { return origin.load_table(source); });
            spec.units = spec.tables.empty() || spec.units == table.units ? table.units : Units{};
            section.blaming("file", [&] { note_function(tabulated_ov(table.rows), block); });
            spec.tables[name] = std::move(table.rows);
        }
    }
}

/// All of a small block of formulas. Otherwise its corners: a kind's parameters that clash anywhere
/// clash at one of them.
std::vector<std::vector<double>> values_to_try(OvBlock block) {
    if (block.formula.empty() || block.count() > most_formulas_tried) {
        std::uint64_t corners = 1;
        for (Values& values : block.parameters) {
            const bool takes_both = values.size() > 1 && corners < most_formulas_tried;
            values =
                takes_both ? Values(std::vector{values.min(), values.max()}) : Values(values.min());
            corners *= values.size();
        }
    }
    std::vector<std::vector<double>> trials(block.size());
    std::ranges::generate(trials, [&, place = 0]() mutable { return block.values_at(place++); });
    return trials;
}

/// Such as "with w = 2, ", for the parameters that are axes.
std::string with_axes(const OvBlock& block, const std::vector<double>& values) {
    std::vector<std::string> settings;
    for (std::size_t i = 0; i < values.size(); ++i) {
        if (block.parameters[i].is_axis()) {
            settings.push_back(fmt::format("{} = {:g}", block.names[i], values[i]));
        }
    }
    return settings.empty() ? "" : fmt::format("with {}, ", fmt::join(settings, " and "));
}

void try_functions(const Section& section, const SpecOrigin& origin, OvBlock& block, Spec& spec) {
    double unproven_from = HUGE_VAL;
    for (const std::vector<double>& values : values_to_try(block)) {
        try {
            const Ov trial = std::make_shared<OvFunction>(
                block.kind,
                model::Definition{values, {}, block.formula, block.names, origin.is_result});
            if (const Piecewise* formula = trial->formula();
                formula && !origin.is_infinite && !origin.is_result) {
                formula->require(spec.headways().high, spec.longest_ring());
                unproven_from = std::min(unproven_from, formula->unproven_from());
            }
            note_function(trial, block);
        } catch (const InputError& error) {
            block.formula.empty() ? section.reject("", error.what())
                                  : section.reject("V", with_axes(block, values) + error.what());
        }
    }
    if (unproven_from < spec.longest_ring()) {
        spec.warnings.push_back(section.placed(
            "V",
            fmt::format("from headway {:.4g} on it is checked only at sample points, so a very "
                        "narrow feature there would be missed; simplify any terms that cancel",
                        unproven_from)));
    }
}

void read_formula(const Section& section, OvBlock& block, Spec& spec) {
    section.require("V", "V = \"tanh(h - 2) + tanh(2)\"");
    const std::vector<std::string> texts = section.strings("V");
    if (texts.size() > 1 || trimmed(texts.front()).empty()) {
        section.reject("V", "takes one formula; give each of several an [[ov]] block of its own");
    }
    block.formula = texts.front();
    spec.needs_format(is_spelt_as_in_format_2(block.formula) ? 2 : 3);
    const std::vector<std::string> used = parameters_in(block.formula);
    std::vector<std::string> keys = section.keys();
    std::erase_if(keys, [](const std::string& key) { return key == "kind" || key == "V"; });
    // In the order of the formula, which does not depend on how the spec is laid out.
    std::ranges::stable_sort(keys, {},
                             [&](const auto& key) { return std::ranges::find(used, key); });
    for (const std::string& key : keys) {
        if (!is_parameter_name(key)) {
            section.reject(key,
                           "cannot be a parameter; use a name of letters, digits and _ that is "
                           "not h, pi or a function");
        }
        if (std::ranges::count(used, key) == 0) {
            spec.warnings.push_back(
                section.placed(key, "has no effect, because V does not use it; drop it"));
        }
        block.names.push_back(key);
        block.given.push_back(true);
        block.parameters.push_back(*section.numbers(key, {}));
    }
    const model::Definition trial{std::vector<double>(keys.size()), {}, block.formula, block.names};
    section.blaming("V", [&] { return Expression(trial); });
}

void read_parameters(const Section& section, OvBlock& block) {
    const KindInfo& info = ov_kinds()[block.kind];
    std::vector<std::string> keys{"kind"};
    for (const model::Parameter& parameter : info.parameters) {
        keys.push_back(block.names.emplace_back(parameter.name));
        block.given.push_back(section.has(parameter.name));
        block.parameters.push_back(section.numbers(parameter.name, {parameter.domain})
                                       .value_or(Values(parameter.fallback)));
    }
    if (info.tabulated) {
        keys.insert(keys.end(), {"file", "columns"});
    }
    section.allow_only(keys);
}

}  // namespace

void read_ov(const Section& section, const SpecOrigin& origin, Spec& spec) {
    if (!section.has("kind") && !section.has("V")) {
        std::vector<std::string> keys = ov_keys();
        keys.insert(keys.begin(), "kind");
        section.allow_only(keys);  // a misspelt "kind" is the likelier fault
    }
    section.require("kind", section.has("V") ? "kind = \"formula\"" : "kind = \"tanh\"");
    const Values kinds = *section.words("kind", ov_kind_names());
    spec.ov_is_one_axis = spec.ov_is_one_axis || kinds.is_axis();
    for (std::uint64_t i = 0; i < kinds.size(); ++i) {
        OvBlock block;
        block.kind = static_cast<int>(kinds.at(i));
        const KindInfo& info = ov_kinds()[block.kind];
        info.is_formula ? read_formula(section, block, spec) : read_parameters(section, block);
        info.tabulated ? read_tables(section, origin, block, spec)
                       : try_functions(section, origin, block, spec);
        spec.ov.push_back(std::move(block));
    }
}

}  // namespace rondo
