#include "boundary/trials.hpp"

#include <algorithm>
#include <numeric>

#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

constexpr int share_bits = 32, ring_bits = 27;
static_assert(limits::rings < 1 << ring_bits);

/// The usual resolution is the lesser of these shares: of the grid's cell, and of the value.
constexpr double cell_share = 1e-3, value_share = 1e-4;
/// From one level to the next. RK4's step then halves.
constexpr double tightening = 16;

/// Of the value. A finer resolution needs more than the usual tolerance, to tell a jam from one
/// that dissolves very slowly.
constexpr double finest_hurried = 1e-5;

/// At the usual tolerance it takes a coarser step than any other start; see steps.hpp.
bool is_hurried(const RingSetup& ring) {
    return ring.start.kind == StartKind::jam && ring.start.jams == 1;
}

bool can_be_narrowed(const Axis& axis) {
    return axis.words.empty() &&
           (!axis.whole || axis.name == "cars" || axis.key->section == "group") && axis.size() > 1;
}

std::size_t axis_named(const Grid& grid, const std::string& name) {
    const std::vector<Axis>& axes = grid.axes();
    const auto found = std::ranges::find(axes, name, &Axis::name);
    if (found != axes.end() && can_be_narrowed(*found)) {
        return static_cast<std::size_t>(found - axes.begin());
    }
    std::vector<std::string> choices;
    for (const Axis& axis : axes) {
        if (can_be_narrowed(axis)) {
            choices.push_back(axis.name);
        }
    }
    refuse("--along: {} {}; {}", excerpt(name),
           found == axes.end() ? "is not an axis of the spec" : "has nothing between its values",
           choices.empty()
               ? "give a number of the spec two values or more, as in headway = [2, 3, 4]"
               : suggest(name, choices));
}

}  // namespace

Trial trial_of(std::uint64_t number) {
    return {number >> share_bits & ((1 << ring_bits) - 1),
            std::ldexp(static_cast<std::uint32_t>(number), -share_bits),
            static_cast<int>(number >> (share_bits + ring_bits))};
}

std::uint64_t number_of(const Trial& trial) {
    return (static_cast<std::uint64_t>(trial.level) << ring_bits | trial.ring) << share_bits |
           static_cast<std::uint64_t>(std::ldexp(trial.share, share_bits));
}

Trials::Trials(const Grid& grid, const std::string& along, Sides sides)
    : Rings(grid),
      axis_(axis_named(grid, along)),
      is_whole_(grid.axes()[axis_].whole),
      sides_(sides) {
    for (std::size_t i = axis_ + 1; i < grid.axes().size(); ++i) {
        stride_ *= grid.axes()[i].size();
    }
    const Values& values = grid.axes()[axis_].values;
    places_.resize(values.size());
    ranks_.resize(values.size());
    std::iota(places_.begin(), places_.end(), 0);
    std::ranges::stable_sort(places_, {}, [&](std::size_t place) { return values.at(place); });
    for (const std::size_t place : places_) {
        ranks_[place] = values_.size();
        values_.push_back(values.at(place));
    }
}

std::uint64_t Trials::ring_on(std::uint64_t line, std::size_t rank) const {
    return (line / stride_ * values_.size() + places_[rank]) * stride_ + line % stride_;
}

std::vector<Edge> Trials::edges_of(std::uint64_t line, std::span<const Status> statuses,
                                   std::optional<double> resolution) const {
    std::vector<Sample> samples(values_.size());
    for (std::size_t rank = 0; rank < values_.size(); ++rank) {
        samples[rank] = {values_[rank], statuses[ring_on(line, rank)]};
    }
    std::vector<Edge> edges;
    for (const auto [low, high] : changes_in(samples, sides_)) {
        const double size = std::max(std::abs(values_[low]), std::abs(values_[high]));
        const double usual =
            std::min(cell_share * (values_[low + 1] - values_[low]), value_share * size);
        const double aim = std::max(resolution.value_or(usual), is_whole_ ? 1.0 : 0.0);
        const bool hurries =
            aim > finest_hurried * size && is_hurried(grid().ring(ring_on(line, low)));
        const std::span own = std::span(samples).subspan(low, high - low + 1);
        edges.push_back({line,
                         {own.begin(), own.end()},
                         {values_[std::max<std::size_t>(low, 1) - 1],
                          values_[std::min(high + 1, values_.size() - 1)]},
                         aim,
                         hurries ? hurried_level : careful_level,
                         is_whole_,
                         sides_});
    }
    return edges;
}

Trial Trials::nearest(std::uint64_t line, double value, int level) const {
    value = is_whole_ ? std::floor(value) : value;
    const auto rank = static_cast<std::size_t>(
        std::upper_bound(values_.begin() + 1, values_.end(), value) - values_.begin() - 1);
    const double share = rank + 1 < values_.size()
                             ? (value - values_[rank]) / (values_[rank + 1] - values_[rank])
                             : 0;
    return {
        ring_on(line, rank),
        std::ldexp(std::min(std::round(std::ldexp(share, share_bits)), 0x1p32 - 1), -share_bits),
        level};
}

double Trials::value_of(const Trial& trial) const {
    const std::size_t rank = ranks_[trial.ring / stride_ % values_.size()];
    const double value =
        std::lerp(values_[rank], values_[std::min(rank + 1, values_.size() - 1)], trial.share);
    return is_whole_ ? std::round(value) : value;
}

int Trials::cars(std::uint64_t number) const {
    const Trial trial = trial_of(number);
    return grid().axes()[axis_].name == "cars" ? static_cast<int>(value_of(trial))
                                               : grid().cars(trial.ring);
}

RingSetup Trials::ring(std::uint64_t number) const {
    const Trial trial = trial_of(number);
    return grid().ring_at(trial.ring, axis_, value_of(trial));
}

RunSettings Trials::settings(std::uint64_t number) const {
    RunSettings run = grid().spec().run;
    const int level = trial_of(number).level;
    run.tolerance = std::min(run.tolerance, RunSettings{}.tolerance) /
                    std::pow(tightening, std::max(level - careful_level, 0));
    run.may_hurry = level == hurried_level;
    run.needs_only_fate = true;
    return run;
}

std::string Trials::describe(std::uint64_t number) const {
    const Trial trial = trial_of(number);
    return fmt::format("{}={:.8g} beside {}", grid().axes()[axis_].name, value_of(trial),
                       grid().describe(trial.ring));
}

}  // namespace rondo
