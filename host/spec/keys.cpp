#include "spec/keys.hpp"

#include <fmt/format.h>

#include "ring/variables.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

using model::Domain;
namespace unit = model::unit;

template <class Access>
Key::Member member_by(Access of) {
    using Type = std::remove_cvref_t<std::invoke_result_t<Access, RingSetup&, RunSettings&>>;
    const auto get = [of](const RingSetup& ring, const RunSettings& run) {
        if constexpr (std::is_class_v<Type>) {
            return of(ring, run).value_or(NAN);
        } else {
            return static_cast<double>(of(ring, run));
        }
    };
    return {get,
            [of](auto& ring, auto& run, double value) { of(ring, run) = static_cast<Type>(value); },
            std::is_same_v<Type, bool>};
}

#define RONDO_MEMBER(path) \
    member_by([]([[maybe_unused]] auto& ring, [[maybe_unused]] auto& run) -> auto& { return path; })

/// A key, with the columns that most leave empty.
struct Row : Key {
    Row(const std::string& section, const std::string& name, const std::string& meaning,
        Member member = {}, Rule rule = {}, const char* unit = "")
        : Key{section, name, meaning, std::move(member), rule, {}, unit} {}

    Row& one_of(std::span<const char* const> choices) {
        words.assign(choices.begin(), choices.end());
        return *this;
    }
    Row& for_starts(std::initializer_list<StartKind> kinds) {
        governor = "start";
        std::ranges::transform(kinds, std::back_inserter(read_by),
                               [](auto kind) { return static_cast<int>(kind); });
        return *this;
    }
    Row& for_laws(const std::function<bool(Driver)>& reads_it) {
        governor = "law";
        for (int law = 0; law < model::law_count; ++law) {
            if (reads_it({law})) {
                read_by.push_back(law);
            }
        }
        return *this;
    }
    Row& also_for(bool (*reads_it)(const RingSetup&)) {
        is_also_read = reads_it;
        return *this;
    }
    Row& since_format(int version) {
        format = version;
        return *this;
    }
    Row& weighed_by_reuse() {
        changes_result = false;
        return *this;
    }
};

std::vector<Key> own_keys() {
    using enum StartKind;
    constexpr Rule positive{Domain::positive}, waves{Domain::any, true, 1, limits::cars};
    constexpr Rule cars{Domain::any, true, 2, limits::cars},
        seed{Domain::non_negative, true, 0, 9e15};
    constexpr Rule tolerance{Domain::positive, false, 0, 0.1};
    const Key::Member density{[](auto& ring, auto&) { return 1 / ring.headway; },
                              [](auto& ring, auto&, double value) { ring.headway = 1 / value; }};
    const Key::Member length{
        [](auto& ring, auto&) { return ring.cars * ring.headway; },
        [](auto& ring, auto&, double value) { ring.headway = value / ring.cars; }};
    return {
        Row("ring", "a", "sensitivity a", RONDO_MEMBER(ring.a), positive, unit::rate)
            .for_laws([](const Driver& driver) { return driver.info().reads_a; })
            .also_for([](const RingSetup& ring) { return ring.fleet && ring.a > 0; }),
        Row("ring", "cars", "number of cars N", RONDO_MEMBER(ring.cars), cars),
        Row("ring", "headway", "mean headway L/N", RONDO_MEMBER(ring.headway), positive,
            unit::length),
        Row("ring", "density", "density N/L", density, positive, unit::density),
        Row("ring", "length", "ring length L", length, positive, unit::length),

        Row("start", "kind", "start", RONDO_MEMBER(ring.start.kind)).one_of(start_names),
        Row("start", "jams", "jams at the start", RONDO_MEMBER(ring.start.jams), waves)
            .for_starts({jam}),
        Row("start", "amplitude", "amplitude of the start", RONDO_MEMBER(ring.start.amplitude), {},
            unit::length)
            .for_starts({kick, random, mode}),
        Row("start", "seed", "seed of all that is random", RONDO_MEMBER(ring.start.seed), seed)
            .for_starts({random})
            .also_for([](const RingSetup& ring) { return ring.reads_seed(); }),
        Row("start", "mode", "mode of the start", RONDO_MEMBER(ring.start.mode), waves)
            .for_starts({mode}),
        Row("start", "file", "cars of the start").for_starts({file}).since_format(2),

        Row("run", "tolerance", "relative error of T", RONDO_MEMBER(run.tolerance), tolerance)
            .weighed_by_reuse(),
        Row("run", "precision", "precision", RONDO_MEMBER(run.precision)).one_of(precision_names),
        Row("run", "dt", "time step that was given", RONDO_MEMBER(run.dt), positive, unit::time),
        Row("run", "t_max", "longest time to run", RONDO_MEMBER(run.t_max), positive, unit::time)
            .weighed_by_reuse(),
        Row("run", "stop_early", "stop at the verdict, before t_max", RONDO_MEMBER(run.stop_early)),
        Row("run", "short_ring", "let a shorter ring stand in", RONDO_MEMBER(run.short_ring))
            .since_format(3)
            .weighed_by_reuse(),
        Row("run", "statistical_tolerance", "relative standard error of v_std, with noise",
            RONDO_MEMBER(run.statistical_tolerance), {Domain::positive, false, 1e-5, 0.5})
            .since_format(3)
            .weighed_by_reuse(),
    };
}

#undef RONDO_MEMBER

Key driver_key(const model::Parameter& parameter) {
    const std::string name = parameter.name;
    const auto get = [name](const RingSetup& ring, const RunSettings&) {
        return ring.driver.get(name);
    };
    const auto set = [name](RingSetup& ring, RunSettings&, double value) {
        ring.driver.set(name, value);
    };
    return Row("driver", name, name + " of the driver", {get, set}, {parameter.domain},
               parameter.unit)
        .for_laws([&](const Driver& driver) { return driver.has(name); })
        .since_format(std::isnan(parameter.fallback) ? 3 : 2);
}

Key::Member law_member(const LawInfo* typed) {
    return {[](auto& ring, auto&) { return ring.driver.law; },
            [typed](auto& ring, auto&, double law) {
                ring.driver = Driver::of(static_cast<int>(law), typed);
            }};
}

/// The law, the parameters of all laws, each once, those that every law takes, and then the rest.
std::vector<Key> all_keys() {
    std::vector<Key> keys{{"driver", "law", "driving law", law_member(nullptr)}};
    for (const LawInfo& law : driving_laws()) {
        keys.front().words.push_back(law.name);
        for (const model::Parameter& parameter : law.parameters) {
            if (std::ranges::count(keys, parameter.name, &Key::name) == 0) {
                keys.push_back(driver_key(parameter));
            }
        }
    }
    keys.push_back(
        Row("driver", "acceleration", "acceleration")
            .for_laws([](const Driver& driver) { return driver.law == model::programmed_law; })
            .since_format(3));
    for (const CommonParameter& common : common_parameters) {
        if (std::ranges::count(keys, common.name, &Key::name) == 0) {
            keys.emplace_back(driver_key(common)).format = common.since_format;
        }
    }
    std::ranges::move(own_keys(), std::back_inserter(keys));
    for (std::size_t place = 0; Key & key : keys) {
        key.place = place++;
    }
    return keys;
}

}  // namespace

const std::vector<Key>& spec_keys() {
    static const std::vector<Key> keys = all_keys();
    return keys;
}

const Key* find_key(std::string_view keyword, const std::vector<Key>& keys) {
    const auto found = std::ranges::find(keys, keyword, &Key::keyword);
    return found == keys.end() ? nullptr : &*found;
}

std::vector<Key> keys_with(const LawInfo& typed, bool is_only_law) {
    std::vector<Key> keys = spec_keys();
    const auto named = [&](std::string_view section, std::string_view name) {
        return std::ranges::find_if(
            keys, [&](const Key& key) { return key.section == section && key.name == name; });
    };
    keys.front().member = law_member(&typed);
    if (typed.reads_a) {
        named("ring", "a")->read_by.push_back(model::programmed_law);
    }
    for (const model::Parameter& parameter : typed.parameters) {
        const auto known = named("driver", parameter.name);
        if (known != keys.end() && known->is_read_by(model::programmed_law)) {
            continue;
        }
        Key key = known != keys.end() && !is_only_law ? *known : driver_key(parameter);
        key.read_by.push_back(model::programmed_law);
        key.place = known != keys.end() ? known->place : keys.size();
        if (known != keys.end()) {
            keys.erase(known);
        } else if (find_key(key.name) != nullptr || reserved_names().contains(key.name) ||
                   is_among(key.name, "file kind V tables own_cars")) {
            key.keyword = "driver_" + key.name;
        }
        keys.insert(named("driver", "acceleration"), key);
    }
    return keys;
}

Key mix_key(const std::string& section, const std::string& name, const std::string& keyword,
            const std::string& meaning) {
    Key key =
        Row(section, name, meaning,
            {[keyword](const RingSetup& ring, const RunSettings&) { return ring.mix.get(keyword); },
             [keyword](RingSetup& ring, RunSettings&, double value) {
                 ring.mix.set(keyword, value);
             }})
            .since_format(3);
    key.keyword = keyword;
    return key;
}

std::set<std::string> reserved_names() {
    std::set<std::string> names{"t",        "car",      "h",     "v",     "x",  "point", "special",
                                "crossing", "boundary", "below", "above", "ov", "law"};
    for (const Variable& variable : variables) {
        names.insert(variable.name);
    }
    return names;
}

std::string Key::coordinate() const {
    return std::ranges::count(variables, keyword, &Variable::name) > 0 ? section + '_' + name
                                                                       : keyword;
}

double Key::fallback(int law) const {
    return section == "ring" || !member.get ? NAN
                                            : member.get({{}, 0, 0, 0, {}, Driver::of(law)}, {});
}

bool Key::is_read_by(double choice) const {
    return governor == nullptr || std::ranges::count(read_by, choice) > 0;
}

bool Key::is_read_by(const RingSetup& ring) const {
    return governor == nullptr || is_read_by(find_key(governor)->member.get(ring, {})) ||
           (is_also_read != nullptr && is_also_read(ring));
}

KeyValue Key::written(double value) const {
    return !words.empty()   ? KeyValue(words.at(static_cast<std::size_t>(value)))
           : member.is_flag ? KeyValue(value != 0)
           : rule.whole     ? KeyValue(static_cast<std::int64_t>(value))
                            : KeyValue(value);
}

std::string Key::shown(double value) const {
    const auto text = [](const auto& own) { return fmt::format("{}", own); };
    return std::isnan(value) ? "not given" : std::visit(text, written(value));
}

}  // namespace rondo
