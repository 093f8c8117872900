#include "spec/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

namespace rondo {
namespace {

/// Takes the fastest-running axis off `index`.
double peel(std::uint64_t& index, const Values& values) {
    const double value = values.at(index % values.size());
    index /= values.size();
    return value;
}

}  // namespace

std::string Axis::text(std::uint64_t place) const {
    const double value = values.at(place);
    if (!words.empty()) {
        return words[static_cast<std::size_t>(value)];
    }
    return fmt::format("{}", value);
}

Grid::Grid(Spec spec) : spec_(std::move(spec)) {
    for (const OvBlock& block : spec_.ov) {
        block_ends_.push_back(ov_count_ += block.size());
    }
    add_ov_axes();
    constexpr std::array spacing_long_names{"mean headway L/N", "density N/L", "ring length L"};
    const auto spacing = static_cast<std::size_t>(spec_.spacing_key);
    // "jams" is taken by the variable that counts them.
    for (Axis& axis : std::array<Axis, 8>{
             {{"a", "sensitivity a", spec_.a, false, {}},
              {"cars", "number of cars N", spec_.cars, true, {}},
              {spacing_names[spacing], spacing_long_names[spacing], spec_.spacing, false, {}},
              {"start", "start", spec_.start, false, {start_names.begin(), start_names.end()}},
              {"start_jams", "jams at the start", spec_.jams, true, {}},
              {"amplitude", "amplitude of the start", spec_.amplitude, false, {}},
              {"seed", "seed of the start", spec_.seed, true, {}},
              {"mode", "mode of the start", spec_.mode, true, {}}}}) {
        rings_per_a_ *= axis.name == "a" ? 1 : axis.size();
        if (axis.values.is_axis()) {
            axes_.push_back(std::move(axis));
        }
    }
}

void Grid::add_ov_axes() {
    if (spec_.ov_is_one_axis) {
        std::vector<double> places(ov_count_);
        std::iota(places.begin(), places.end(), 0);
        Axis axis{"ov", "OV function", Values(std::move(places)), false, {}};
        for (std::uint64_t place = 0; place < ov_count_; ++place) {
            axis.words.push_back(ov_label(place));
        }
        axes_.push_back(std::move(axis));
        return;
    }
    const OvBlock& block = spec_.ov.front();
    const KindInfo& info = ov_kinds()[block.kind];
    if (block.file.is_axis()) {
        axes_.push_back({"file", "table file", block.file, false, block.files});
    }
    for (std::size_t i = 0; i < block.parameters.size(); ++i) {
        if (const char* name = info.parameters[i].name; block.parameters[i].is_axis()) {
            axes_.push_back({name,
                             fmt::format("{} of the {} function", name, info.name),
                             block.parameters[i],
                             false,
                             {}});
        }
    }
}

Grid::OvChoice Grid::choose_ov(std::uint64_t place) const {
    const auto end = std::ranges::upper_bound(block_ends_, place);
    const OvBlock& block = spec_.ov[static_cast<std::size_t>(end - block_ends_.begin())];
    place -= *end - block.size();
    OvChoice choice{&block, std::vector<double>(block.parameters.size()), {}};
    for (std::size_t i = block.parameters.size(); i-- > 0;) {
        choice.values[i] = peel(place, block.parameters[i]);
    }
    if (!block.files.empty()) {
        choice.file = block.files[static_cast<std::size_t>(peel(place, block.file))];
    }
    return choice;
}

Ov Grid::ov(std::uint64_t place) const {
    const std::scoped_lock lock(recent_mutex_);
    auto& recent = recent_.at(place % recent_.size());
    if (!recent.second || recent.first != place) {
        OvChoice choice = choose_ov(place);
        if (choice.block->files.empty()) {
            recent = {place,
                      std::make_shared<OvFunction>(
                          choice.block->kind, model::Definition{std::move(choice.values), {}})};
        } else {
            Ov& table = tables_[choice.file];
            table = table ? table : tabulated_ov(spec_.tables.at(choice.file));
            recent = {place, table};
        }
    }
    return recent.second;
}

std::string Grid::ov_label(std::uint64_t place) const {
    const OvChoice choice = choose_ov(place);
    const KindInfo& info = ov_kinds()[choice.block->kind];
    std::string label = info.name;
    for (std::size_t i = 0; i < choice.values.size(); ++i) {
        if (choice.block->given[i]) {
            label += fmt::format("{}{}={}", label == info.name ? ':' : ',', info.parameters[i].name,
                                 choice.values[i]);
        }
    }
    return info.tabulated ? label + ":file=" + choice.file : label;
}

RingSetup Grid::ring(std::uint64_t index) const {
    RingSetup ring{};
    ring.start.mode = static_cast<int>(peel(index, spec_.mode));
    ring.start.seed = static_cast<std::uint64_t>(peel(index, spec_.seed));
    ring.start.amplitude = peel(index, spec_.amplitude);
    ring.start.jams = static_cast<int>(peel(index, spec_.jams));
    ring.start.kind = static_cast<StartKind>(static_cast<int>(peel(index, spec_.start)));
    const double spacing = peel(index, spec_.spacing);
    ring.cars = static_cast<int>(peel(index, spec_.cars));
    ring.a = peel(index, spec_.a);
    ring.ov = ov(index);
    ring.headway = spec_.spacing_key == Spacing::headway   ? spacing
                   : spec_.spacing_key == Spacing::density ? 1 / spacing
                                                           : spacing / ring.cars;
    return ring;
}

int Grid::cars(std::uint64_t index) const {
    return static_cast<int>(
        spec_.cars.at(index % rings_per_a_ / (rings_per_a_ / spec_.cars.size())));
}

std::vector<std::uint64_t> Grid::places(std::uint64_t index) const {
    std::vector<std::uint64_t> places(axes_.size());
    for (std::size_t i = axes_.size(); i-- > 0;) {
        places[i] = index % axes_[i].size();
        index /= axes_[i].size();
    }
    return places;
}

std::string Grid::describe(std::uint64_t index) const {
    std::vector<std::string> parts;
    const std::vector<std::uint64_t> at = places(index);
    for (std::size_t i = 0; i < axes_.size(); ++i) {
        const Axis& axis = axes_[i];
        parts.push_back(axis.words.empty() && !axis.whole
                            ? fmt::format("{}={:.6g}", axis.name, axis.values.at(at[i]))
                            : fmt::format("{}={}", axis.name, axis.text(at[i])));
    }
    return parts.empty() ? "the ring" : fmt::format("{}", fmt::join(parts, " "));
}

}  // namespace rondo
