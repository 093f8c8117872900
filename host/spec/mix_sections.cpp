// [[group]] and [spread]. Each of their keys becomes a key of the spec.
#include <fmt/format.h>

#include <algorithm>

#include "formula/expression.hpp"
#include "spec/section.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

constexpr std::string_view own_keys_of_group = "name count placement law acceleration";

/// A group's name begins those of its axes, so no other name in a result may begin so.
constexpr std::string_view taken_names = "ring ov driver start run spread special boundary own";

using LawList = std::vector<const LawInfo*>;

LawList laws_among(const Values& places, const LawInfo* typed) {
    LawList laws;
    for (const double place : places.list()) {
        laws.push_back(&Driver::of(static_cast<int>(place), typed).info());
    }
    return laws;
}

/// Nothing if it has the law of the rest. An acceleration alone is a formula.
std::optional<Values> own_laws(const Section& group) {
    return group.has("law") || !group.has("acceleration") ? group.values(*find_key("law"))
                                                          : Values(model::programmed_law);
}

LawList laws_of(const Section& section, const Group& group, const Spec& spec) {
    const std::optional<Values> own = own_laws(section);
    return own ? laws_among(*own, group.typed) : laws_among(spec["law"], spec.typed);
}

/// Its parameters are the names in it that the group or else the rest gives a value.
const LawInfo& read_group_formula(const Section& group, const Spec& spec) {
    group.require("acceleration", "acceleration = \"0.5*(h-7-v)+0.4*dv\"");
    model::Definition trial{{}, {}, std::string(trimmed(group.text("acceleration")))};
    for (const std::string& name : parameters_in(trial.formula)) {
        const bool is_inherited = std::ranges::any_of(spec.keys(), [&](const Key& key) {
            return key.section == "driver" && key.name == name && key.member.get && name != "law" &&
                   !std::isnan(spec[key].at(0)) &&
                   std::ranges::all_of(spec["law"].list(),
                                       [&](double law) { return key.is_read_by(law); });
        });
        if (name != "a" && std::ranges::count(law_inputs, name) == 0 &&
            !is_among(name, own_keys_of_group) && (group.has(name) || is_inherited)) {
            trial.names.push_back(name);
        }
    }
    if (trial.names.size() > most_formula_parameters) {
        group.reject(
            "acceleration",
            fmt::format("it has {} parameters, and the limit is {}; write the others as numbers",
                        trial.names.size(), most_formula_parameters));
    }
    const LawInfo& law = typed_law(trial.formula, trial.names);
    if (law.reads_a) {
        trial.names.emplace_back("a");
    }
    trial.values.resize(trial.names.size());
    group.blaming("acceleration", [&] { return read_acceleration(trial); });
    return law;
}

/// Every number that a car under one of these laws has.
std::map<std::string, model::Parameter> numbers_under(const LawList& laws, const Spec& spec) {
    std::map<std::string, model::Parameter> numbers;
    for (const model::Parameter& common : common_parameters) {
        numbers.emplace(common.name, common);
    }
    for (const LawInfo* law : laws) {
        for (const model::Parameter& parameter : law->parameters) {
            numbers.emplace(parameter.name, parameter);
        }
        if (law->reads_a) {
            numbers.emplace("a",
                            model::Parameter{"a", NAN, model::Domain::positive, model::unit::rate});
        }
    }
    const bool reads_ov = std::ranges::any_of(laws, &LawInfo::reads_ov);
    for (const OvBlock& block : std::span(spec.ov).first(reads_ov ? spec.ov.size() : 0)) {
        const KindInfo& kind = ov_kinds()[block.kind];
        for (std::size_t i = 0; i < block.names.size(); ++i) {
            const model::Parameter parameter = kind.is_formula
                                                   ? model::Parameter{"", NAN, model::Domain::any}
                                                   : kind.parameters[i];
            numbers.emplace(block.names[i], parameter);
            numbers.emplace("ov_" + block.names[i], parameter);
        }
    }
    return numbers;
}

void allow_only_these(const Section& section,
                      const std::map<std::string, model::Parameter>& numbers,
                      std::string_view others) {
    std::vector<std::string> names;
    for (const std::string_view name : split(others, ' ')) {
        names.resize(names.size() + (name.empty() ? 0 : 1), std::string(name));
    }
    for (const auto& [name, parameter] : numbers) {
        if (!name.starts_with("ov_") || section.has(name)) {
            names.push_back(name);
        }
    }
    section.allow_only(names);
}

/// The new keys of a spec, with their values.
class MixKeys {
public:
    explicit MixKeys(Spec& spec) : spec_(spec) {}

    void add(Key key, Values values) {
        key.place = spec_.values.size();
        spec_.values.push_back(std::move(values));
        keys_.push_back(std::move(key));
    }

    void add_group(const Section& section, const Group& group) {
        const auto key = [&](const std::string& name, const std::string& meaning) {
            return mix_key("group", name, group.name + '_' + name,
                           fmt::format("{} of the {}", meaning,
                                       group.name == "group" ? "group" : "group " + group.name));
        };
        const auto numbers = numbers_under(laws_of(section, group, spec_), spec_);
        allow_only_these(section, numbers, own_keys_of_group);

        section.require("count", "count = 2");
        Key count = key("count", "number of cars");
        count.rule = {model::Domain::non_negative, true, 0, limits::cars};
        add(count, *section.values(count));
        if ((placed_ += spec_.values.back().max()) > spec_["cars"].min()) {
            section.reject(
                "count",
                fmt::format("the groups have up to {} cars, and a ring has only {}; lower it",
                            placed_, spec_["cars"].min()));
        }
        Key placement = key("placement", "placement");
        placement.words.assign(placement_names.begin(), placement_names.end());
        add(placement, section.values(placement).value_or(Values(0.0)));
        if (spec_.values.back().max() == static_cast<double>(Placement::random)) {
            spec_.also_read.insert("seed");
        }
        if (const std::optional<Values> laws = own_laws(section)) {
            Key law = key("law", "driving law");
            law.words = find_key("law")->words;
            add(law, *laws);
        }
        if (group.typed != nullptr) {
            Key text = key("acceleration", "acceleration");
            text.member = {};
            add(text, Values(NAN));
        }
        for (const std::string& name : section.keys()) {
            if (!is_among(name, own_keys_of_group)) {
                Key number = key(name, name);
                number.rule = {numbers.at(name).domain};
                number.unit = numbers.at(name).unit;
                add(number, *section.values(number));
            }
        }
    }

    void add_spread(const Section& section, const LawList& laws) {
        allow_only_these(section, numbers_under(laws, spec_), "");
        for (const std::string& name : section.keys()) {
            Key key =
                mix_key("spread", name, std::string(spread_prefix) + name, "spread of " + name);
            key.rule = {model::Domain::non_negative};
            add(key, *section.values(key));
            if (const double share = spec_.values.back().max(); share >= 1) {
                section.reject(name, fmt::format("{} is not allowed; use a share of the value, "
                                                 "from 0 to below 1, as in 0.2 for 20%",
                                                 share));
            }
            const auto is_given = [&](const Key& own) {
                return own.section != "spread" && own.name == name && spec_[own].max() != 0 &&
                       !std::isnan(spec_[own].at(0));
            };
            if (std::ranges::count(common_parameters, name, &model::Parameter::name) > 0 &&
                std::ranges::none_of(spec_.keys(), is_given) &&
                std::ranges::none_of(keys_, is_given)) {
                spec_.warnings.push_back(section.placed(
                    name,
                    "has no effect, because no car has a value for it but 0; give the driver one"));
            }
            spec_.mix.spreads[name] = 0;
            spec_.also_read.insert("seed");
        }
    }

    /// Their axes come before those of the start.
    void finish() {
        std::vector<Key> all = spec_.keys();
        all.insert(std::ranges::find(all, "start", &Key::section), keys_.begin(), keys_.end());
        spec_.own_keys = std::make_shared<std::vector<Key>>(std::move(all));
        spec_.needs_format(3);
    }

private:
    Spec& spec_;
    std::vector<Key> keys_;
    double placed_ = 0;
};

void check_name(const Section& section, const Group& group, const Spec& spec) {
    std::vector<std::string> names;
    for (const Key& key : spec.keys()) {
        names.push_back(key.coordinate());
    }
    for (const OvBlock& block : spec.ov) {
        names.insert(names.end(), block.names.begin(), block.names.end());
    }
    for (const Group& other : spec.mix.groups) {
        names.push_back(&other == &group ? "" : other.name + "_count");
    }
    std::ranges::copy(reserved_names(), std::back_inserter(names));
    const auto is_of_name = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
    if (!std::ranges::all_of(group.name, is_of_name) ||
        std::isalpha(static_cast<unsigned char>(group.name[0])) == 0) {
        section.reject("name",
                       excerpt(group.name) +
                           " is not allowed; use letters, digits and _, with a letter first");
    }
    const auto clash = std::ranges::find_if(
        names, [&](const std::string& name) { return name.starts_with(group.name + '_'); });
    if (clash != names.end() || is_among(group.name, taken_names) || group.name == "rest") {
        section.reject("name", fmt::format("{} is taken{}; choose another", excerpt(group.name),
                                           clash == names.end()
                                               ? ""
                                               : ", since its axes would be named like " + *clash));
    }
}

}  // namespace

void read_group_laws(const std::vector<Section>& groups, const Section& ring, Spec& spec) {
    for (const Section& section : groups) {
        const std::size_t place = spec.mix.groups.size();
        Group group{section.has("name") ? section.text("name")
                    : place == 0        ? "group"
                                        : fmt::format("group{}", place + 1)};
        if (const std::optional<Values> laws = own_laws(section);
            laws && laws->max() == model::programmed_law) {
            group.typed = &read_group_formula(section, spec);
        } else if (section.has("acceleration")) {
            section.reject("acceleration",
                           "is not a key of this law; use law = \"formula\", or drop it");
        }
        const LawList laws = laws_of(section, group, spec);
        if (std::ranges::any_of(laws, &LawInfo::reads_ov)) {
            spec.also_read.insert("ov");
        }
        if (std::ranges::any_of(laws, &LawInfo::reads_a) && !section.has("a")) {
            ring.require("a", ring.setting("a", 1.5));
            spec.also_read.insert("a");
        }
        spec.mix.groups.push_back(std::move(group));
    }
}

void read_mix(const std::vector<Section>& groups, const Section& spread, Spec& spec) {
    if (groups.empty() && spread.keys().empty()) {
        return;
    }
    MixKeys keys(spec);
    LawList laws = laws_among(spec["law"], spec.typed);
    for (std::size_t i = 0; i < groups.size(); ++i) {
        const Group& group = spec.mix.groups[i];
        check_name(groups[i], group, spec);
        keys.add_group(groups[i], group);
        std::ranges::copy(laws_of(groups[i], group, spec), std::back_inserter(laws));
    }
    keys.add_spread(spread, laws);
    keys.finish();
}

}  // namespace rondo
