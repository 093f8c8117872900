#include "resume/reuse.hpp"

#include <algorithm>

#include "judge/noisy_steps.hpp"
#include "judge/steps.hpp"
#include "rondo/version.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// Relative. Two ranges that pass through the same number may round it differently.
constexpr double same_number = 1e-13;

bool is_same_law(const LawInfo& own, const LawInfo* old) {
    const auto name = [](const model::Parameter& parameter) {
        return std::string_view(parameter.name);
    };
    return old != nullptr && without_blanks(own.formula) == without_blanks(old->formula) &&
           std::ranges::equal(own.parameters, old->parameters, {}, name, name);
}

/// Builds an index from places along its axes, the slowest first.
struct Index {
    std::optional<std::uint64_t> value = 0;

    void add(std::uint64_t size, std::optional<std::uint64_t> place) {
        value = value && place ? std::optional(*value * size + *place) : std::nullopt;
    }
};

}  // namespace

EarlierSweep::EarlierSweep(const std::filesystem::path& path, const Grid& grid)
    : grid_(grid), file_(at_place("--reuse", [&] { return CheckedResults(path); })) {}

std::optional<std::string> EarlierSweep::objection() const {
    const Spec& spec = file_.grid().spec();
    for (const Key& key : spec_keys()) {
        if (const std::string was = key.shown(spec[key].at(0));
            key.section == "run" && key.changes_result &&
            was != key.shown(grid_.spec()[key].at(0))) {
            return fmt::format("it was run with another {} ({})", key.name, was);
        }
    }
    const RunSettings& own = grid_.spec().run;
    const RunSettings& old = spec.run;
    if (working_tolerance(old) > working_tolerance(own)) {
        return fmt::format("it was run to the looser tolerance {:g}", old.tolerance);
    }
    if (!own.stop_early && old.t_max != own.t_max) {
        return "its rings were told to stop at another time";
    }
    return std::nullopt;
}

std::optional<std::uint64_t> EarlierSweep::place_in(const Values& values, double value) {
    if (std::isnan(value) || std::isnan(values.at(0))) {  // a default that depends on others
        return std::isnan(value) == std::isnan(values.at(0)) ? std::optional(0U) : std::nullopt;
    }
    auto& sorted = sorted_[&values];
    if (sorted.empty()) {
        for (std::uint64_t place = 0; place < values.size(); ++place) {
            sorted.emplace_back(values.at(place), place);
        }
        std::ranges::sort(sorted);
    }
    // Neighbouring seeds are different, however large.
    const double slack = std::min(same_number * std::abs(value), 0.25);
    const auto found = std::ranges::lower_bound(sorted, std::pair(value - slack, std::uint64_t{0}));
    return found != sorted.end() && found->first <= value + slack ? std::optional(found->second)
                                                                  : std::nullopt;
}

std::optional<std::uint64_t> EarlierSweep::place_of_ov(std::uint64_t own_place) {
    const Grid::OvChoice own = grid_.choose_ov(own_place);
    const Spec& old = file_.grid().spec();
    std::uint64_t first = 0;
    for (const OvBlock& block : old.ov) {
        if (block.kind == own.block->kind && block.formula == own.block->formula &&
            block.names == own.block->names) {
            const auto table = std::ranges::find_if(block.files, [&](const std::string& name) {
                return old.tables.at(name) == grid_.spec().tables.at(own.file);
            });
            Index index{place_in(block.file, static_cast<double>(table - block.files.begin()))};
            for (std::size_t i = 0; i < own.values.size(); ++i) {
                index.add(block.parameters[i].size(), place_in(block.parameters[i], own.values[i]));
            }
            if (index.value) {
                return first + *index.value;
            }
        }
        first += block.size();
    }
    return std::nullopt;
}

std::optional<std::uint64_t> EarlierSweep::index_of(std::uint64_t own_index) {
    const std::uint64_t place = own_index / grid_.rings_per_ov();
    const RingSetup ring = grid_.ring(own_index);
    const Spec& old = file_.grid().spec();
    // Along a key that the ring does not read, any of the earlier rings will do.
    Index index{!ring.driver.info().reads_ov && !ring.fleet ? 0 : last_ov_.get(place, [&] {
        return place_of_ov(place);
    })};
    if (ring.driver.typed != nullptr && !is_same_law(*ring.driver.typed, old.typed)) {
        return std::nullopt;
    }
    for (const Key& key : old.keys()) {
        const Values& values = old[key];
        if (key.section == "run" || !key.is_read_by(ring) || !key.changes_result) {
            index.add(values.size(), 0);
        } else if (key.section == "group" || key.section == "spread") {
            // A group or a spread that the ring lacks is one of size 0. The mixes are compared
            // below.
            const double own = key.member.get ? key.member.get(ring, {}) : NAN;
            index.add(values.size(), place_in(values, std::isnan(own) ? 0 : own).value_or(0));
        } else if (!std::isnan(values.at(0))) {
            index.add(values.size(), place_in(values, key.member.get(ring, {})));
        } else if (key.section == "driver" && key.member.get &&
                   key.shown(key.member.get(ring, {})) !=
                       key.shown(key.fallback(ring.driver.law))) {
            return std::nullopt;
        }
    }
    const bool has_other_cars = index.value && ring.start.kind == StartKind::file &&
                                old.own_cars->cars != ring.start.own->cars;
    const auto mix_of = [](const RingSetup& own) { return own.fleet ? own.mix.label() : ""; };
    const bool has_other_mix = index.value && (ring.fleet || !old.mix.is_empty()) &&
                               mix_of(file_.grid().ring(*index.value)) != mix_of(ring);
    return has_other_cars || has_other_mix ? std::nullopt : index.value;
}

bool EarlierSweep::serves(std::uint64_t own_index, const RingResult& result) const {
    if (result.status == Status::pending) {
        return false;
    }
    const RingSetup ring = grid_.ring(own_index);
    // An older file does not say how many cars ran, but only a jam from the jam start had fewer.
    const bool may_be_short = result.cars_run != ring.cars && ring.start.kind == StartKind::jam &&
                              result.status == Status::jam;
    if (may_be_short && (!grid_.spec().run.short_ring || ring.cars % ring.start.jams != 0)) {
        return false;
    }
    // The releases that had no gap_min could miss such a ring's deepest jam, or its mergers.
    if (std::isnan(result.gap_min) && result.status != Status::diverged &&
        (ring.is_noisy() || ring.fleet || !ring.driver.is_ov_family())) {
        return false;
    }
    if (ring.is_noisy()) {
        const RunSettings& own = grid_.spec().run;
        const RunSettings& old = file_.grid().spec().run;
        return result.status == Status::unsettled || result.status == Status::coarsening
                   ? old.statistical_tolerance == own.statistical_tolerance &&
                         NoisySteps(ring, old).t_max() >= NoisySteps(ring, own).t_max()
                   : old.statistical_tolerance <= own.statistical_tolerance;
    }
    if (result.status != Status::unsettled) {
        return true;
    }
    const Steps own(ring, grid_.spec().run);
    const Steps old(ring, file_.grid().spec().run);
    return old.t_max() >= own.t_max() && old.tolerance() == own.tolerance();
}

std::vector<NumberedResult> EarlierSweep::results_for(std::span<const std::uint64_t> rings) {
    std::vector<std::pair<std::uint64_t, std::uint64_t>> pairs;  // its index, and the new one
    for (const std::uint64_t own_index : rings) {
        if (const std::optional<std::uint64_t> index = index_of(own_index)) {
            pairs.emplace_back(*index, own_index);
        }
    }
    std::ranges::sort(pairs);
    std::vector<NumberedResult> results;
    std::vector<RingResult> block;
    std::uint64_t first = 0;
    for (const auto& [index, own_index] : pairs) {
        if (index >= first + block.size()) {
            block = file_.read_block(first = index, pairs.back().first + 1);
        }
        if (serves(own_index, block[index - first])) {
            results.push_back({own_index, block[index - first]});
        }
    }
    return results;
}

std::deque<EarlierSweep> open_earlier(const std::vector<std::filesystem::path>& paths,
                                      const Grid& grid) {
    std::deque<EarlierSweep> earlier;
    for (const std::filesystem::path& path : paths) {
        earlier.emplace_back(path, grid);
    }
    return earlier;
}

void take_over(std::deque<EarlierSweep>& earlier, const Grid& grid,
               const std::function<bool(std::uint64_t)>& is_wanted,
               const std::function<bool(std::vector<NumberedResult>&)>& take) {
    for (EarlierSweep& sweep : earlier) {
        const std::string name = sweep.file().path().filename().string();
        if (const std::optional<std::string> objection = sweep.objection()) {
            log::warn(
                fmt::format("took over 0 rings from {}, because {}; use the same settings to "
                            "reuse it",
                            name, *objection));
            continue;
        }
        std::uint64_t count = 0;
        bool goes_on = true;
        for (std::uint64_t index = 0; goes_on && index < grid.size();) {
            std::vector<std::uint64_t> rings;
            for (; rings.size() < ResultReader::block_rings && index < grid.size(); ++index) {
                if (is_wanted(index)) {
                    rings.push_back(index);
                }
            }
            std::vector<NumberedResult> results = sweep.results_for(rings);
            count += results.size();
            goes_on = take(results);
        }
        log::info(fmt::format("Took over {} from {}.", counted(count, "ring"), name));
        if (const Provenance& from = sweep.file().provenance();
            count > 0 && from.commit != commit()) {
            log::warn(
                fmt::format("{} is from another build, rondo {} ({}); its rings are taken as "
                            "they are, without any correction made since",
                            name, from.version, from.commit));
        }
    }
}

}  // namespace rondo
