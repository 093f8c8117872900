#include "analysis/select.hpp"

#include <algorithm>

#include "analysis/misfit.hpp"
#include "store/trajectory_file.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
std::uint64_t place_on(const Axis& axis, const std::string& text) {
    if (!axis.words.empty()) {
        std::vector<std::string> words;
        for (std::uint64_t place = 0; place < axis.size(); ++place) {
            if (words.emplace_back(axis.text(place)) == text) {
                return place;
            }
        }
        refuse("{} is not on the axis {}; {}", excerpt(text), axis.name, suggest(text, words));
    }
    const Interval range{axis.values.min(), axis.values.max()};
    const double slack =
        range.width() / static_cast<double>(axis.size()) + 1e-9 * std::abs(range.low);
    const double value = parse_number(trimmed(text)).value_or(NAN);
    if (!(value >= range.low - slack && value <= range.high + slack)) {
        refuse("{} has no value near {}; use a number from {:g} to {:g}", axis.name, text,
               range.low, range.high);
    }
    std::uint64_t nearest = 0;
    for (std::uint64_t place = 1; place < axis.size(); ++place) {
        if (std::abs(axis.values.at(place) - value) < std::abs(axis.values.at(nearest) - value)) {
            nearest = place;
        }
    }
    return nearest;
}

Grid grid_of_rings_in(const std::filesystem::path& path) {
    return Grid(OpenedFile(path).provenance.content == "trajectory"
                    ? TrajectoryReader(path).opened().spec
                    : CheckedResults(path).grid().spec());
}

std::uint64_t selected_ring(const Grid& grid, const std::vector<std::string>& choices) {
    std::vector<std::string> names;
    for (const Axis& axis : grid.axes()) {
        names.push_back(axis.name);
    }
    if (names.empty() && !choices.empty()) {
        refuse("--select: this file has no axes; select nothing");
    }
    const Settings chosen = at_place("--select", [&] {
        return read_settings({choices.begin(), choices.end()}, "a=1.2", names);
    });
    std::uint64_t index = 0;
    std::vector<std::string> missing;
    for (const Axis& axis : grid.axes()) {
        const auto choice = std::ranges::find(chosen, axis.name, &Settings::value_type::first);
        const std::uint64_t place = choice == chosen.end() ? 0 : at_place("--select", [&] {
            return place_on(axis, choice->second);
        });
        index = index * axis.size() + place;
        if (choice != chosen.end() && axis.words.empty() &&
            fmt::format("{:.6g}", axis.values.at(place)) !=
                fmt::format("{:.6g}", *parse_number(trimmed(choice->second)))) {
            log::warn(fmt::format("--select: the sweep has no {}={}; the nearest, {}, is used",
                                  axis.name, choice->second, axis.short_text(place)));
        }
        if (choice == chosen.end() && axis.size() > 1) {
            missing.push_back(
                fmt::format("--select {}={}", axis.name, axis.short_text(axis.size() / 2)));
        }
    }
    if (!missing.empty()) {
        refuse("--from: this leaves several rings; pick a value on each axis, as with {}",
               fmt::join(missing, " "));
    }
    if (!names.empty()) {
        log::info(fmt::format("Running the ring {}.", grid.describe(index)));
    }
    return index;
}

}  // namespace rondo
