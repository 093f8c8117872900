#include <fmt/format.h>
#include <fmt/ranges.h>

#include "spec/grid.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

class Comparison {
public:
    void texts(std::string_view key, std::string_view here, std::string_view there) {
        if (!found && here != there) {
            found = fmt::format("{} is {} here and {} there", key, here, there);
        }
    }

    void values(std::string_view name, const Values& here, const Values& there,
                const Key& key = {}) {
        const auto extent = [](const Values& values) {
            return values.is_axis() ? fmt::format("an axis of {} values", values.size())
                                    : "one value";
        };
        const bool are_given = !std::isnan(here.at(0) + there.at(0));
        texts(name, are_given ? extent(here) : "", are_given ? extent(there) : "");
        for (std::uint64_t i = 0; !found && i < here.size(); ++i) {
            if (here.at(i) != there.at(i)) {
                texts(here.is_axis() ? fmt::format("value {} of {}", i + 1, name) : name,
                      key.shown(here.at(i)), key.shown(there.at(i)));
            }
        }
    }

    std::optional<std::string> found;
};

void compare_ov(Comparison& compare, const Spec& here, const Spec& there) {
    compare.texts("the number of OV blocks", std::to_string(here.ov.size()),
                  std::to_string(there.ov.size()));
    const auto layout = [](const Spec& spec) {
        return spec.ov_is_one_axis ? "a list" : "one kind";
    };
    compare.texts("ov.kind", layout(here), layout(there));
    for (std::size_t i = 0; !compare.found && i < here.ov.size(); ++i) {
        const OvBlock& ours = here.ov[i];
        const OvBlock& theirs = there.ov[i];
        const KindInfo& info = ov_kinds()[ours.kind];
        compare.texts("ov.kind", info.name, ov_kinds()[theirs.kind].name);
        compare.texts("ov.V", without_blanks(ours.formula), without_blanks(theirs.formula));
        compare.texts("the parameters of V", fmt::format("{}", fmt::join(ours.names, ", ")),
                      fmt::format("{}", fmt::join(theirs.names, ", ")));
        for (std::size_t j = 0; !compare.found && j < ours.parameters.size(); ++j) {
            compare.values(fmt::format("ov.{}", ours.names[j]), ours.parameters[j],
                           theirs.parameters[j]);
        }
        compare.texts("ov.file", fmt::format("{}", fmt::join(ours.files, ", ")),
                      fmt::format("{}", fmt::join(theirs.files, ", ")));
        compare.values("ov.file", ours.file, theirs.file);
    }
    for (const auto& [file, rows] : here.tables) {
        if (!compare.found && rows != there.tables.at(file)) {
            compare.found = fmt::format("the table in ov.file {} has other points", file);
        }
    }
}

}  // namespace

std::optional<std::string> difference(const Grid& here_grid, const Grid& there_grid) {
    const Spec& here = here_grid.spec();
    const Spec& there = there_grid.spec();
    Comparison compare;
    const auto typed = [](const Spec& spec) {
        std::string text =
            spec.typed == nullptr ? "not given" : without_blanks(spec.typed->formula);
        for (const Key& key : spec.keys()) {
            text += spec.typed != nullptr && key.place >= spec_keys().size() ? ", " + key.name : "";
        }
        return text;
    };
    compare.values("driver.law", here["law"], there["law"], *find_key("law"));
    compare.texts("driver.acceleration", typed(here), typed(there));
    const auto mixed = [](const Spec& spec) {
        std::vector<std::string> names;
        for (const Key& key : spec.keys()) {
            if (key.section == "group" || key.section == "spread") {
                names.push_back(key.keyword +
                                (key.member.get ? "" : '=' + without_blanks(spec.text_of(key))));
            }
        }
        return names.empty() ? "none" : fmt::format("({})", fmt::join(names, ", "));
    };
    compare.texts("the list of keys of [[group]] and [spread]", mixed(here), mixed(there));
    if (compare.found) {
        return compare.found;  // they may not have the same keys
    }
    for (const Key& key : here.keys()) {
        compare.values(key.section == "group" ? key.keyword : key.section + '.' + key.name,
                       here[key], there[key], key);
    }
    compare_ov(compare, here, there);
    if (!compare.found && here.own_cars && here.own_cars->cars != there.own_cars->cars) {
        compare.found = "start.file has other cars";
    }
    return compare.found;
}

}  // namespace rondo
