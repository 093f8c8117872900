// One ring of a grid as the keys of a spec, and their names as coordinates.
#include <fmt/ranges.h>

#include "ring/variables.hpp"
#include "spec/grid.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// The OV family's laws show each other's keys. Any other's would only be clutter, as would a limit
/// that is not there.
bool is_shown(const Key& key, const Spec& spec) {
    if (spec.is_recording) {
        return key.section == "ring" && key.name != "a";
    }
    const auto is_of_family = [](double law) {
        return driving_laws()[static_cast<int>(law)].is_ov_family;
    };
    if (key.section == "driver" && is_among(key.name, "noise noise_time")) {
        return spec.also_read.contains("noise") || spec[key].max() > 0;
    }
    if (key.section == "driver" && key.format > 2 && key.member.get &&
        std::isnan(spec[key].at(0))) {
        return false;
    }
    return spec.reads(key) || std::string_view(key.governor) != "law" ||
           (std::ranges::any_of(key.read_by, is_of_family) &&
            std::ranges::any_of(spec["law"].list(), is_of_family));
}

/// The names by which the keys of the groups and of the spread are found again.
void add_mix(const Mix& mix, std::vector<Setting>& all) {
    std::vector<std::string> groups, spreads;
    std::ranges::transform(mix.groups, std::back_inserter(groups), &Group::name);
    std::ranges::transform(mix.spreads, std::back_inserter(spreads), &CarKeys::value_type::first);
    for (const auto& [section, names] : {std::pair{"group", groups}, {"spread", spreads}}) {
        if (!names.empty()) {
            all.push_back({section, fmt::format("{}s", section),
                           fmt::format("{}", fmt::join(names, ",")),
                           section == std::string_view("group") ? "the groups of cars"
                                                                : "the keys that are spread"});
        }
    }
}

void add_ov(const Grid& grid, std::uint64_t place, std::vector<Setting>& all) {
    const Ov ov = grid.ov(place);
    const auto [block, values, file] = grid.choose_ov(place);
    const bool has_axes = !grid.spec().ov_is_one_axis;
    all.push_back({"ov", "kind", ov->info().name, "OV function", "ov"});
    if (ov->info().is_formula) {
        all.push_back({"ov", "V", block->formula, "V"});
    } else if (ov->info().tabulated) {
        all.push_back(
            {"ov", "file", file, "table file", has_axes && block->file.is_axis() ? "file" : ""});
    }
    for (std::size_t i = 0; i < values.size(); ++i) {
        const std::string& name = block->names[i];
        all.push_back({"ov", name, ov->definition().values[i], name,
                       has_axes && block->parameters[i].is_axis() ? grid.axis_name(name) : ""});
    }
}

}  // namespace

std::vector<Setting> settings_of(const Grid& grid, std::uint64_t index) {
    const Spec& spec = grid.spec();
    const RingSetup ring = grid.ring(index);
    std::vector<Setting> all;
    // In the order in which they choose their names.
    for (const std::string_view section :
         {"ring", "start", "ov", "driver", "run", "group", "spread"}) {
        if (section == "ov" && spec.reads_ov()) {
            add_ov(grid, index / grid.rings_per_ov(), all);
        }
        for (const Key& key : spec.keys()) {
            if (key.section == section && is_shown(key, spec)) {
                const double given = grid.value(key, index);
                const KeyValue value = !key.member.get
                                           ? KeyValue(spec.text_of(key))
                                           : key.written(section == "ring" && std::isnan(given)
                                                             ? key.member.get(ring, {})
                                                             : given);
                const bool is_named =
                    spec[key].is_axis() || key.name == "law" || key.coordinate() != key.name;
                all.push_back({key.section,
                               is_among(section, "group spread") ? key.keyword : key.name, value,
                               key.meaning, is_named ? key.coordinate() : ""});
            }
        }
    }
    add_mix(spec.mix, all);
    std::set<std::string> taken = reserved_names();
    for (const Setting& setting : all) {
        taken.insert(setting.coordinate);
    }
    for (Setting& setting : all) {
        if (setting.coordinate.empty()) {
            setting.coordinate = taken.insert(setting.key).second
                                     ? setting.key
                                     : setting.section + '_' + setting.key;
        }
    }
    return all;
}

}  // namespace rondo
