#include "fleet/mix.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "rondo/model/random.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// -1 if V has none of that name.
int place_in_ov(std::string_view key, const OvFunction& ov) {
    std::vector<std::string> names = ov.definition().names;
    for (const model::Parameter& parameter : ov.info().parameters) {
        names.emplace_back(parameter.name);
    }
    auto found = std::ranges::find(names, key);
    if (found == names.end() && key.starts_with("ov_")) {
        found = std::ranges::find(names, key.substr(3));
    }
    return found == names.end() ? -1 : static_cast<int>(found - names.begin());
}

std::uint32_t drawn(std::uint64_t seed, model::Stream stream, int car, std::uint64_t place) {
    return model::draw(model::Halves::of(seed), stream, static_cast<std::uint32_t>(car),
                       model::Halves::of(place))
        .bits[0];
}

std::string label_of(const CarKeys& values) {
    std::vector<std::string> settings;
    for (const auto& [key, value] : values) {
        settings.push_back(fmt::format("{}={}", key, value));
    }
    return fmt::format("{}", fmt::join(settings, ","));
}

}  // namespace

double Group::get(const std::string& key) const {
    return key == "count"         ? count
           : key == "placement"   ? static_cast<double>(placement)
           : key == "law"         ? (law < 0 ? NAN : 1.0 * law)
           : values.contains(key) ? values.at(key)
                                  : NAN;
}

void Group::set(const std::string& key, double value) {
    if (key == "count") {
        count = static_cast<int>(std::lround(value));
    } else if (key == "placement") {
        placement = static_cast<Placement>(value);
    } else if (key == "law") {
        law = static_cast<int>(value);
    } else {
        values[key] = value;
    }
}

std::string Group::label() const {
    std::string text = fmt::format("name={},count={},placement={}", name, count,
                                   placement_names.at(static_cast<std::size_t>(placement)));
    text += law < 0 ? "" : ",law=" + driving_laws()[law].name;
    text += law == model::programmed_law ? ",acceleration=" + typed->formula : "";
    return values.empty() ? text : text + ',' + label_of(values);
}

double Mix::get(std::string_view keyword) const {
    for (const Group& group : groups) {
        if (keyword.starts_with(group.name + '_')) {
            return group.get(std::string(keyword.substr(group.name.size() + 1)));
        }
    }
    const auto found = keyword.starts_with(spread_prefix)
                           ? spreads.find(std::string(keyword.substr(spread_prefix.size())))
                           : spreads.end();
    return found == spreads.end() ? NAN : found->second;
}

void Mix::set(std::string_view keyword, double value) {
    for (Group& group : groups) {
        if (keyword.starts_with(group.name + '_')) {
            return group.set(std::string(keyword.substr(group.name.size() + 1)), value);
        }
    }
    spreads[std::string(keyword.substr(spread_prefix.size()))] = value;
}

std::string Mix::spread_label() const { return label_of(spreads); }

std::string Mix::label() const {
    CarKeys drawn = spreads;
    std::erase_if(drawn, [](const auto& spread) { return spread.second == 0; });
    std::string text = label_of(drawn);
    for (const Group& group : groups) {
        text += group.count > 0 ? ' ' + group.label() : "";
    }
    return text;
}

double CarSetup::get(const std::string& key, const OvFunction& given) const {
    if (driver.has(key)) {
        return driver.get(key);
    }
    if (key == "a") {
        return driver.info().reads_a ? a : NAN;
    }
    const int place = driver.info().reads_ov ? place_in_ov(key, given) : -1;
    return place < 0                         ? NAN
           : std::isnan(ov_values.at(place)) ? given.definition().values.at(place)
                                             : ov_values.at(place);
}

void CarSetup::set(const std::string& key, double value, const OvFunction& given) {
    if (driver.has(key)) {
        driver.set(key, value);
    } else if (key == "a") {
        a = driver.info().reads_a ? value : a;
    } else if (const int place = place_in_ov(key, given); place >= 0 && driver.info().reads_ov) {
        ov_values.at(place) = value;
    }
}

bool CarSetup::is_like(const CarSetup& other) const {
    const auto is_same = [](double p, double q) {
        return p == q || (std::isnan(p) && std::isnan(q));
    };
    return driver == other.driver && is_same(a, other.a) &&
           std::ranges::equal(ov_values, other.ov_values, is_same);
}

CarSetup setup_of(const Group& group, const CarSetup& rest, const OvFunction& given) {
    CarSetup own = rest;
    if (group.law >= 0) {
        own.driver = Driver::of(group.law, group.typed);
        // A law that needs no length has none to pass on, unless it was given one.
        const std::span<const model::Parameter> known = rest.driver.info().parameters;
        const bool has_length =
            rest.driver.car_length > 0 ||
            std::ranges::count(known, std::string_view("car_length"), &model::Parameter::name) > 0;
        const auto inherit = [&](const model::Parameter& parameter) {
            if (const double value = rest.driver.get(parameter.name);
                !std::isnan(value) &&
                (has_length || parameter.name != std::string_view("car_length"))) {
                own.driver.set(parameter.name, value);
            }
        };
        std::ranges::for_each(own.driver.info().parameters, inherit);
        std::ranges::for_each(common_parameters, inherit);
        own.driver.min_speed = std::max(own.driver.min_speed, own.driver.info().min_speed);
    }
    for (const auto& [key, value] : group.values) {
        own.set(key, value, given);
    }
    return own;
}

std::vector<int> place_groups(const std::vector<Group>& groups, int cars, std::uint64_t seed) {
    std::vector<int> group_of(static_cast<std::size_t>(cars));
    std::vector<int> left(group_of.size());
    std::iota(left.begin(), left.end(), 0);
    for (int place = 1; const Group& group : groups) {
        // By a rank that each car has for itself, so one more in the group leaves the others there.
        std::vector<int> order = left;
        if (group.placement == Placement::random) {
            std::ranges::stable_sort(
                order, {}, [&](int n) { return drawn(seed, model::Stream::placement, n, 0); });
        }
        const auto count = std::min<std::size_t>(group.count, left.size());
        for (std::size_t i = 0; i < count; ++i) {
            group_of[order[group.placement == Placement::even ? i * left.size() / count : i]] =
                place;
        }
        std::erase_if(left, [&](int n) { return group_of[n] != 0; });
        ++place;
    }
    return group_of;
}

CarSetup spread_out(CarSetup car, const Mix& mix, int n, std::uint64_t seed) {
    for (const auto& [key, share] : mix.spreads) {
        if (const double value = car.get(key, *mix.given); !std::isnan(value) && share > 0) {
            const double even =
                (drawn(seed, model::Stream::spread, n, stable_hash(key)) + 0.5) * 0x1p-31 - 1;
            car.set(key, value * (1 + share * even), *mix.given);
        }
    }
    return car;
}

}  // namespace rondo
