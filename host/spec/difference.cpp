#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "spec/grid.hpp"

namespace rondo {
namespace {

class Comparison {
public:
    void texts(std::string_view key, std::string_view here, std::string_view there) {
        if (!found && here != there) {
            found = fmt::format("{} is {} here and {} there", key, here, there);
        }
    }

    void numbers(std::string_view key, std::optional<double> here, std::optional<double> there) {
        texts(key, shown(here), shown(there));
    }

    void values(std::string_view key, const Values& here, const Values& there,
                const std::vector<std::string>& words = {}) {
        const auto extent = [](const Values& values) {
            return values.is_axis() ? fmt::format("an axis of {} values", values.size())
                                    : "one value";
        };
        texts(key, extent(here), extent(there));
        for (std::uint64_t i = 0; !found && i < here.size(); ++i) {
            if (here.at(i) != there.at(i)) {
                const auto word = [&](double value) {
                    return words.empty() ? shown(value) : words[static_cast<std::size_t>(value)];
                };
                texts(here.is_axis() ? fmt::format("value {} of {}", i + 1, key) : key,
                      word(here.at(i)), word(there.at(i)));
            }
        }
    }

    std::optional<std::string> found;

private:
    static std::string shown(std::optional<double> value) {
        return value && !std::isnan(*value) ? fmt::format("{}", *value) : "not given";
    }
};

std::string without_blanks(std::string text) {
    std::erase_if(text, [](unsigned char c) { return std::isspace(c) != 0; });
    return text;
}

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
    compare.values("ring.cars", here.cars, there.cars);
    compare.values("ring.a", here.a, there.a);
    const char* spacing = spacing_names.at(static_cast<std::size_t>(here.spacing_key));
    compare.texts("the key that spaces the cars", spacing,
                  spacing_names.at(static_cast<std::size_t>(there.spacing_key)));
    compare.values(fmt::format("ring.{}", spacing), here.spacing, there.spacing);
    compare_ov(compare, here, there);
    compare.values("driver.law", here.driver.law, there.driver.law, law_names());
    for (std::size_t i = 0; i < driver_parameters().size(); ++i) {
        compare.values(fmt::format("driver.{}", driver_parameters()[i].name),
                       here.driver.parameters[i], there.driver.parameters[i]);
    }
    compare.values("start.kind", here.start, there.start, {start_names.begin(), start_names.end()});
    compare.values("start.jams", here.jams, there.jams);
    compare.values("start.amplitude", here.amplitude, there.amplitude);
    compare.values("start.seed", here.seed, there.seed);
    compare.values("start.mode", here.mode, there.mode);
    if (!compare.found && here.own_cars && here.own_cars->cars != there.own_cars->cars) {
        compare.found = "start.file has other cars";
    }
    compare.numbers("run.tolerance", here.run.tolerance, there.run.tolerance);
    compare.texts("run.precision", name_of(here.run.precision), name_of(there.run.precision));
    compare.numbers("run.dt", here.run.dt, there.run.dt);
    compare.numbers("run.t_max", here.run.t_max, there.run.t_max);
    compare.texts("run.stop_early", fmt::format("{}", here.run.stop_early),
                  fmt::format("{}", there.run.stop_early));
    compare.texts("run.short_ring", fmt::format("{}", here.run.short_ring),
                  fmt::format("{}", there.run.short_ring));
    return compare.found;
}

}  // namespace rondo
