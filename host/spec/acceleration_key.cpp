// The text of the law `formula`, and which keys of [driver] are its parameters.
#include <fmt/format.h>

#include <algorithm>

#include "formula/expression.hpp"
#include "spec/section.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// Its keys that are neither rondo's own nor, in a sweep over laws, only another law's.
std::vector<std::string> parameters_of(const Section& driver, const std::vector<std::string>& used,
                                       bool is_only_law, Spec& spec) {
    std::vector<std::string> parameters;
    for (const std::string& name : driver.keys()) {
        const Key* key = find_key(name);
        const bool is_known = key != nullptr && key->section == "driver";
        const bool is_used = std::ranges::count(used, name) > 0;
        if (is_among(name, "law acceleration") ||
            (is_known && !is_used && (!is_only_law || key->is_read_by(model::programmed_law)))) {
            continue;
        }
        if (!is_parameter_name(name) || std::ranges::count(law_inputs, name) > 0) {
            driver.reject(name,
                          "cannot be a parameter; use a name of letters, digits and _ that is not "
                          "h, v, dv, V, pi or a function");
        }
        if (!is_used) {
            spec.warnings.push_back(driver.placed(name,
                                                  "has no effect, because the acceleration does "
                                                  "not use it; check its spelling, or drop it"));
        }
        parameters.push_back(name);
    }
    // Every law has this key, so a formula may read it though it is left out.
    if (std::ranges::count(used, "car_length") > std::ranges::count(parameters, "car_length")) {
        parameters.emplace_back("car_length");
        spec.needs_format(4);
    }
    // In the order of the formula, which does not depend on how the spec is laid out.
    std::ranges::stable_sort(parameters, {},
                             [&](const auto& name) { return std::ranges::find(used, name); });
    return parameters;
}

}  // namespace

void read_typed_law(const Section& driver, Spec& spec) {
    const std::optional<Values> laws = driver.values(*find_key("law"));
    if (!laws || laws->max() != model::programmed_law) {
        return;
    }
    driver.require("acceleration", driver.setting("acceleration", "0.5*(h-7-v)+0.4*dv"));
    const std::string formula(trimmed(driver.text("acceleration")));
    const bool is_only_law = laws->min() == laws->max();
    model::Definition trial{
        {}, {}, formula, parameters_of(driver, parameters_in(formula), is_only_law, spec)};
    if (trial.names.size() > most_formula_parameters) {
        driver.reject(
            "acceleration",
            fmt::format("it has {} parameters, and the limit is {}; write the others as numbers",
                        trial.names.size(), most_formula_parameters));
    }
    spec.typed = &typed_law(formula, trial.names);
    if (spec.typed->reads_a) {
        trial.names.emplace_back("a");
    }
    trial.values.resize(trial.names.size());
    driver.blaming("acceleration", [&] { return read_acceleration(trial); });
    spec.own_keys = std::make_shared<std::vector<Key>>(keys_with(*spec.typed, is_only_law));
}

}  // namespace rondo
