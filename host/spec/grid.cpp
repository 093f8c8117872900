#include "spec/grid.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numbers>
#include <numeric>

#include "ring/variables.hpp"
#include "start/cars.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {

namespace {

/// What check_driver refuses of a spec, for cars that are known only ring by ring.
void check_fleet(const RingSetup& ring) {
    const Fleet& fleet = *ring.fleet;
    const Interval delays = fleet.delays();
    if (delays.high * fleet.fastest_rate() > limits::longest_delay ||
        delays.low * fleet.fastest_rate() < limits::shortest_delay ||
        delays.high / delays.low > limits::steps_in_delay) {
        refuse(
            "the cars' delays are from {:.3g} to {:.3g}; keep each at 0, or from {:.3g} to {:.3g}",
            delays.low, delays.high,
            std::max(limits::shortest_delay / fleet.fastest_rate(),
                     delays.high / limits::steps_in_delay),
            limits::longest_delay / fleet.fastest_rate());
    }
    const bool is_shifted = ring.start.kind != StartKind::jam && ring.start.kind != StartKind::file;
    for (const CarType& type : fleet.types()) {
        const Driver& driver = type.setup.driver;
        if (driver.min_speed < driver.info().min_speed) {
            refuse("min_speed = {:g} is not allowed under {}; use 0 or more", driver.min_speed,
                   driver.info().name);
        }
        if (const double gap = type.headway - type.response.contact();
            is_shifted && gap <= std::abs(ring.start.amplitude)) {
            refuse(
                "a car has a gap of {:.3g} in uniform flow, which the start could close; lower its "
                "amplitude",
                gap);
        }
    }
    const Cars cars = ring.start.kind == StartKind::file ? starting_cars(ring) : Cars{};
    for (int n = 0; n < std::ssize(cars); ++n) {
        if (const double contact = fleet.type_of(n).response.contact(); cars[n].h <= contact) {
            refuse(
                "car {} would start at headway {:g}, which closes its gap, and there its law is "
                "singular; give it more than {:g}, or keep the groups and the seed of the ring "
                "that it comes from",
                n, cars[n].h, contact);
        }
    }
}

}  // namespace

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
    add_ov_axes();
    strides_.resize(spec_.values.size());
    for (std::size_t i = spec_.keys().size(); i-- > 0;) {
        const Key& key = spec_.keys()[i];
        strides_[key.place] = rings_per_ov_;
        rings_per_ov_ *= spec_[key].size();
    }
    for (const Key& key : spec_.keys()) {
        if (spec_[key].is_axis()) {
            axes_.push_back(
                {key.coordinate(), key.meaning, spec_[key], key.rule.whole, key.words, &key});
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
        if (const std::string& name = block.names[i]; block.parameters[i].is_axis()) {
            axes_.push_back(
                {axis_name(name),
                 fmt::format("{} of the {}{}", name, info.name, info.is_formula ? "" : " function"),
                 block.parameters[i],
                 false,
                 {}});
        }
    }
}

std::string Grid::axis_name(const std::string& parameter) const {
    // A later key yields unless it is an axis, so that the axes of older files keep their names.
    const auto takes_it = [&](const Key& key) {
        return key.coordinate() == parameter &&
               (spec_[key].is_axis() || (key.format == 1 && key.section != "run"));
    };
    bool is_taken = is_among(parameter, "ov tables own_cars") ||
                    std::ranges::any_of(spec_.keys(), takes_it) ||
                    std::ranges::count(variables, parameter, &Variable::name) > 0;
    std::string name = parameter;
    while (is_taken) {
        name.insert(0, "ov_");
        is_taken = std::ranges::count(spec_.ov.front().names, name) > 0;
    }
    return name;
}

Grid::OvChoice Grid::choose_ov(std::uint64_t place) const {
    const auto end = std::ranges::upper_bound(block_ends_, place);
    const OvBlock& block = spec_.ov[static_cast<std::size_t>(end - block_ends_.begin())];
    place -= *end - block.size();
    // A table has no parameters, and any other kind no file.
    return {&block, block.values_at(place),
            block.files.empty() ? "" : block.files[static_cast<std::size_t>(block.file.at(place))]};
}

Ov Grid::ov(std::uint64_t place) const {
    const std::scoped_lock lock(recent_mutex_);
    return recent_.get(place, [&]() -> Ov {
        auto [block, values, file] = choose_ov(place);
        if (!block->files.empty()) {
            Ov& table = tables_[file];
            return table = table ? table : tabulated_ov(spec_.tables.at(file));
        }
        try {
            return std::make_shared<OvFunction>(
                block->kind,
                model::Definition{
                    std::move(values), {}, block->formula, block->names, spec_.is_from_result});
        } catch (const InputError& error) {
            refuse("{}: {}", ov_label(place), error.what());
        }
    });
}

std::string Grid::ov_label(std::uint64_t place) const {
    if (!spec_.reads_ov() && !spec_.ov_is_one_axis) {
        return spec_.drivers().front().info().name;
    }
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

RingSetup Grid::ring_with(std::uint64_t index, const Ov& ov, const Key* changed,
                          double value) const {
    RingSetup ring{};
    ring.mix = spec_.mix;
    RunSettings unused;
    for (const Key& key : spec_.keys()) {
        if (const double own = &key == changed ? value : this->value(key, index);
            !std::isnan(own)) {
            key.member.set(ring, unused, own);
        }
    }
    ring.start.own = spec_.own_cars;
    ring.ov = uniform_flow(ov, ring.driver, ring.a);
    const Derivation* derived =
        spec_.is_infinite || spec_.is_from_result ? nullptr : ring.ov->derivation();
    if (const auto lapse = derived != nullptr ? derived->fatal_lapse({ring.headway, ring.headway})
                                              : std::nullopt) {
        refuse("under {}, at headway {:g}, {}", ring.driver.label(), ring.headway,
               lapse->described());
    }
    if (!ring.mix.is_empty()) {
        ring.mix.given = ov;
        for (const double given : choose_ov(index / rings_per_ov()).values) {
            ring.mix.is_dependent.push_back(std::isnan(given));
        }
        at_place(describe(index), [&] {
            ring.derive_flow();
            ring.fleet ? check_fleet(ring) : void();
        });
    }
    return ring;
}

RingSetup Grid::ring(std::uint64_t index) const {
    return ring_with(index, ov(index / rings_per_ov()), nullptr, 0);
}

RingSetup Grid::ring_at(std::uint64_t index, std::size_t axis, double value) const try {
    Ov own = ov(index / rings_per_ov());
    if (axes_[axis].key == nullptr) {
        const OvBlock& block = spec_.ov.front();
        model::Definition definition = own->definition();
        for (std::size_t i = 0; i < block.names.size(); ++i) {
            definition.values[i] =
                axis_name(block.names[i]) == axes_[axis].name ? value : definition.values[i];
        }
        own = std::make_shared<OvFunction>(block.kind, std::move(definition));
    }
    return ring_with(index, own, axes_[axis].key, value);
} catch (const InputError& error) {
    refuse("with {} = {}, {}", axes_[axis].name, value, error.what());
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
