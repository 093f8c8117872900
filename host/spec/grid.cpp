#include "spec/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "ring/variables.hpp"
#include "support/fail.hpp"

namespace rondo {

std::string Axis::text(std::uint64_t place) const {
    const double value = values.at(place);
    if (!words.empty()) {
        return words[static_cast<std::size_t>(value)];
    }
    return fmt::format("{}", value);
}

std::string Axis::short_text(std::uint64_t place) const {
    return words.empty() && !whole ? fmt::format("{:.6g}", values.at(place)) : text(place);
}

Grid::Grid(Spec spec) : spec_(std::move(spec)) {
    for (const OvBlock& block : spec_.ov) {
        block_ends_.push_back(ov_count_ += block.size());
    }
    driver_count_ = spec_.driver.size();
    add_ov_axes();
    add_driver_axes();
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
        Axis axis{"ov", "OV function", Values(std::move(places)), false, {}, "ov"};
        for (std::uint64_t place = 0; place < ov_count_; ++place) {
            axis.words.push_back(ov_label(place));
        }
        axes_.push_back(std::move(axis));
        return;
    }
    const OvBlock& block = spec_.ov.front();
    const KindInfo& info = ov_kinds()[block.kind];
    if (block.file.is_axis()) {
        axes_.push_back({"file", "table file", block.file, false, block.files, "ov"});
    }
    for (std::size_t i = 0; i < block.parameters.size(); ++i) {
        if (const std::string& name = block.names[i]; block.parameters[i].is_axis()) {
            axes_.push_back(
                {axis_name(name),
                 fmt::format("{} of the {}{}", name, info.name, info.is_formula ? "" : " function"),
                 block.parameters[i],
                 false,
                 {},
                 "ov"});
        }
    }
}

std::string Grid::axis_name(const std::string& parameter) const {
    constexpr std::array<std::string_view, 14> of_rings{
        "a",         "cars", "headway", "density", "length", "start",  "start_jams",
        "amplitude", "seed", "mode",    "ov",      "law",    "tables", "own_cars"};
    bool is_taken = std::ranges::count(of_rings, parameter) > 0 ||
                    std::ranges::count(variables, parameter, &Variable::name) > 0;
    for (std::size_t i = 0; i < spec_.driver.parameters.size(); ++i) {
        is_taken = is_taken || (driver_parameters()[i].name == parameter &&
                                spec_.driver.parameters[i].is_axis());
    }
    std::string name = parameter;
    while (is_taken) {
        name.insert(0, "ov_");
        is_taken = std::ranges::count(spec_.ov.front().names, name) > 0;
    }
    return name;
}

void Grid::add_driver_axes() {
    const DriverBlock& block = spec_.driver;
    if (block.law.is_axis()) {
        axes_.push_back({"law", "driving law", block.law, false, law_names(), "driver"});
    }
    for (std::size_t i = 0; i < block.parameters.size(); ++i) {
        if (const char* name = driver_parameters()[i].name; block.parameters[i].is_axis()) {
            axes_.push_back({name,
                             fmt::format("{} of the driver", name),
                             block.parameters[i],
                             false,
                             {},
                             "driver"});
        }
    }
}

Grid::OvChoice Grid::choose_ov(std::uint64_t place) const {
    const auto end = std::ranges::upper_bound(block_ends_, place);
    const OvBlock& block = spec_.ov[static_cast<std::size_t>(end - block_ends_.begin())];
    place -= *end - block.size();
    OvChoice choice{&block, std::vector<double>(block.parameters.size()), {}};
    for (std::size_t i = block.parameters.size(); i-- > 0;) {
        choice.values[i] = block.parameters[i].peel(place);
    }
    if (!block.files.empty()) {
        choice.file = block.files[static_cast<std::size_t>(block.file.peel(place))];
    }
    return choice;
}

Ov Grid::ov(std::uint64_t place) const {
    const std::scoped_lock lock(recent_mutex_);
    auto& recent = recent_.at(place % recent_.size());
    if (!recent.second || recent.first != place) {
        OvChoice choice = choose_ov(place);
        if (choice.block->files.empty()) {
            try {
                const OvBlock& block = *choice.block;
                recent = {place, std::make_shared<OvFunction>(
                                     block.kind, model::Definition{std::move(choice.values),
                                                                   {},
                                                                   block.formula,
                                                                   block.names,
                                                                   spec_.is_from_result})};
            } catch (const InputError& error) {
                refuse("{}: {}", ov_label(place), error.what());
            }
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
    std::string label = info.is_formula ? info.name + ":V=" + choice.block->formula : info.name;
    for (std::size_t i = 0; i < choice.values.size(); ++i) {
        if (choice.block->given[i]) {
            label += fmt::format("{}{}={}", label == info.name ? ':' : ',', choice.block->names[i],
                                 choice.values[i]);
        }
    }
    return info.tabulated ? label + ":file=" + choice.file : label;
}

RingSetup Grid::ring(std::uint64_t index) const {
    RingSetup ring{};
    ring.start.mode = static_cast<int>(spec_.mode.peel(index));
    ring.start.seed = static_cast<std::uint64_t>(spec_.seed.peel(index));
    ring.start.amplitude = spec_.amplitude.peel(index);
    ring.start.jams = static_cast<int>(spec_.jams.peel(index));
    ring.start.kind = static_cast<StartKind>(static_cast<int>(spec_.start.peel(index)));
    ring.start.own = spec_.own_cars;
    const double spacing = spec_.spacing.peel(index);
    ring.cars = static_cast<int>(spec_.cars.peel(index));
    ring.a = spec_.a.peel(index);
    ring.driver = spec_.driver.at(index % driver_count_);
    ring.ov = ov(index / driver_count_);
    ring.headway = headway_of(spacing, ring.cars);
    return ring;
}

double Grid::headway_of(double spacing, int cars) const {
    return spec_.spacing_key == Spacing::headway   ? spacing
           : spec_.spacing_key == Spacing::density ? 1 / spacing
                                                   : spacing / cars;
}

RingSetup Grid::ring_at(std::uint64_t index, std::size_t axis, double value) const {
    RingSetup ring = this->ring(index);
    const std::string& name = axes_[axis].name;
    const std::string_view section = axes_[axis].section;
    if (section == "ov") {
        const OvBlock& block = spec_.ov.front();
        model::Definition definition = ring.ov->definition();
        for (std::size_t i = 0; i < block.names.size(); ++i) {
            definition.values[i] = axis_name(block.names[i]) == name ? value : definition.values[i];
        }
        try {
            ring.ov = std::make_shared<OvFunction>(block.kind, std::move(definition));
        } catch (const InputError& error) {
            refuse("with {} = {}, {}", name, value, error.what());
        }
    } else if (section == "driver") {
        if (double* own = ring.driver.find(name)) {
            *own = value;
        }
    } else if (name == "cars") {
        const double length = ring.headway * ring.cars;
        ring.cars = static_cast<int>(value);
        ring.headway = spec_.spacing_key == Spacing::length ? length / value : ring.headway;
    } else if (name == "a" || name == "amplitude") {
        (name == "a" ? ring.a : ring.start.amplitude) = value;
    } else {
        ring.headway = headway_of(value, ring.cars);
    }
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

std::uint64_t Grid::scattered(std::uint64_t i, std::uint64_t count) const {
    const double share = std::fmod((static_cast<double>(i) + 0.5) * std::numbers::phi, 1.0);
    return count == size() ? i : static_cast<std::uint64_t>(share * static_cast<double>(size()));
}

std::string Grid::describe(std::uint64_t index) const {
    std::vector<std::string> parts;
    const std::vector<std::uint64_t> at = places(index);
    for (std::size_t i = 0; i < axes_.size(); ++i) {
        parts.push_back(axes_[i].name + '=' + axes_[i].short_text(at[i]));
    }
    return parts.empty() ? "the ring" : fmt::format("{}", fmt::join(parts, " "));
}

}  // namespace rondo
