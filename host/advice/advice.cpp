#include "advice/advice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "advice/estimate.hpp"
#include "judge/finding.hpp"
#include "judge/scales.hpp"
#include "law/stability.hpp"
#include "ov/steepness.hpp"
#include "support/log.hpp"
#include "support/words.hpp"
#include "theory/theory.hpp"

namespace rondo {
namespace {

/// Rounded down to two digits.
double plain_dt(double dt) {
    const double unit = std::pow(10.0, std::floor(std::log10(dt)) - 1);
    return std::floor(dt / unit * (1 + 1e-12)) * unit;
}

std::string listed(const std::vector<Interval>& unstable) {
    constexpr std::size_t most_listed = 3;
    std::vector<std::string> ranges;
    for (const Interval& range : unstable) {
        const double low = std::max(range.low, 0.0);
        if (range.high > 0 && ranges.size() < most_listed) {
            ranges.push_back(fmt::format("headway {:.4g} to {:.4g} (density {:.4g} to {:.4g})", low,
                                         range.high, 1 / range.high, 1 / low));
        }
    }
    return ranges.empty() ? "no positive headway" : fmt::format("{}", fmt::join(ranges, " and "));
}

/// For the sweep's driver that is nearest to jamming.
std::string unstable_region_with_driver(const Ov& ov, const Spec& spec) {
    const double a = spec["a"].min();
    const Driver driver = std::ranges::min(spec.drivers(), {}, [&](const Driver& one) {
        return fading({*uniform_flow(ov, one, a), a, one});
    });
    const Ov flow = uniform_flow(ov, driver, a);
    const std::vector<Interval>& unstable = unstable_ranges({*flow, a, driver}, spec["cars"].max());
    return fmt::format(
        "with the driver {}{} is {}", driver.label(),
        !driver.info().reads_a ? "" : fmt::format(" and a = {:.4g}", a),
        unstable.empty()
            ? "stable at every headway; a slower response, or a longer delay, brings jams"
            : "unstable for " + listed(unstable));
}

std::string why_diverged(const RingSetup& ring) {
    if (ring.fleet || ring.is_noisy()) {
        return fmt::format(
            "{}; let cars brake harder or sooner{}, and leave dt out",
            ring.has_contact()
                ? "a gap closed, and there the law is singular"
                : "a wave grew without bound, or cars came to where the law has no value",
            ring.is_noisy() ? ", lower the noise" : "");
    }
    const Law law = ring.law();
    const bool is_typed = ring.driver.typed != nullptr;
    if (std::isfinite(law.contact())) {
        return fmt::format(
            "a gap closed{}{}", is_typed ? " (unless the formula has no value at some speed)" : "",
            !law.can_reach_contact() ? ", which under this law means that dt is too long for the "
                                       "closest cars; leave dt out"
            : law.reaction_time() > 0
                ? ", and there this law is singular; shorten the delay, or let cars brake harder"
                : ", and there this law is singular; let cars brake harder");
    }
    if (ring.ov->is_derived()) {
        return ring.driver.limits_acceleration() && std::isfinite(ring.driver.min_speed)
                   ? "a wave grew until cars ran through each other, and on without bound; bound "
                     "the speed from above too, or make uniform flow stable"
                   : fmt::format(
                         "a wave grew without bound{}; add max_accel, max_decel and min_speed, or "
                         "make uniform flow stable",
                         is_typed ? ", or cars came to where the formula has no value" : "");
    }
    const Interval known = ring.ov->headways();
    if (known.high < ring.cars * ring.headway) {
        return fmt::format(
            "cars left the headways {:.4g} to {:.4g}, beyond which the formula is not finite or "
            "changes too abruptly to be followed; make V gentler there",
            known.low, known.high);
    }
    if (std::isfinite(known.low)) {
        return fmt::format(
            "cars ran through each other to below headway {:.4g}, where the formula is not finite "
            "or too steep; write max(h, 0) for h, or raise a",
            known.low);
    }
    if (critical_slope(law, ring.cars, ring.headway) < 0) {
        return "with this b and delay short waves grow without bound, whatever V is; lower either";
    }
    return "V is too steep for stable flow even at very long or short headways, so nothing stops a "
           "wave from growing; raise a, or check the units";
}

std::string unstable_region(const Ov& function, const Spec& spec) {
    const OvFunction& ov = *function;
    const auto is_plain = [&](const Driver& one) {
        return one.is_ov_family() && Law(ov, 1, one).is_plain();
    };
    if (!std::ranges::all_of(spec.drivers(), is_plain)) {
        return unstable_region_with_driver(function, spec);
    }
    if (ov.smoothness() == model::Smoothness::discontinuous) {
        return fmt::format(
            "is unstable at every a, but only at headway {0:.4g} (density {1:.4g}); "
            "start.kind = \"jam\" finds jams within about {2:.3g} of that headway",
            ov.steepest_headway(), 1 / ov.steepest_headway(),
            0.7 * ov.speed(ov.steepest_headway() + 1) / spec["a"].min());
    }
    const double slope_per_a = critical_slope({ov, 1}, spec["cars"].max(), 0);
    const double critical = ov.slopes().high / slope_per_a;
    if (!(critical > 0)) {
        return spec["cars"].max() == 2 ? "is stable at every a with only 2 cars"
                                       : "never rises, so it is stable at every a";
    }
    const bool too_sensitive = spec["a"].min() >= critical;
    const double a = too_sensitive ? critical / 2 : spec["a"].min();
    return fmt::format("is unstable only for a < {:.4g}{}; at a = {:.4g} it is unstable for {}",
                       critical, too_sensitive ? ", and every a here is above that" : "", a,
                       listed(steeper_than(ov, a * slope_per_a)));
}

bool holds_jam(const RingSetup& ring) try {
    return theory::main_branch(ring.law(), {ring.cars, ring.headway}).T > 0;
} catch (const NoPrediction&) {
    return false;
}

/// Something that a ring's outcome calls for a word about.
struct Concern {
    bool (*applies)(const Outcome&);
    const char* text;
    void (*say)(std::string_view) = log::warn;
};

/// A ring is counted under the first that applies.
constexpr std::array<Concern, Advice::concern_count> concerns{
    {{[](const Outcome& ring) { return ring.remarks.better_dt > 0; },
      "dt = {dt} is unstable or too coarse for the tolerance in {rings}; use dt = {better_dt:.2g}, "
      "or leave dt out to have it chosen"},
     {[](const Outcome& ring) { return ring.remarks.unperturbed; },
      "{rings} stayed in a uniform flow that is unstable, because nothing perturbs it, and so got "
      "the status unsettled; use a larger start.amplitude, or another start"},
     {[](const Outcome& ring) { return ring.remarks.lacks_long_waves; },
      "{rings} ended in a uniform flow that is unstable, because the start holds none of the "
      "longer waves that would grow; to see them, set start.mode or start.jams to 1, or use the "
      "kick or random start"},
     {[](const Outcome& ring) { return ring.remarks.grew_from_rounding; },
      "{rings} jammed only from rounding errors, after the start's own wave had died, so the "
      "number of jams is a matter of chance; use a lower start.mode, or the kick or random start"},
     {[](const Outcome& ring) { return ring.remarks.too_stiff; },
      "{rings} had cars so close that no step could follow the law, and so got the status "
      "unsettled; {keep_apart}"},
     {[](const Outcome& ring) { return ring.remarks.out_of_digits; },
      "{rings} reached a cycle whose T could not be measured to the tolerance, and so got the "
      "status unsettled; use a larger tolerance{or_float64}"},
     {[](const Outcome& ring) {
          return ring.remarks.was_averaged && ring.result.status == Status::coarsening;
      },
      "{rings} still had several jams, whose number had only fallen, and so got the "
      "status coarsening. The averages will change as they merge; for those of one jam use the "
      "`jam` start.",
      log::info},
     {[](const Outcome& ring) { return ring.remarks.switches_rarely; },
      "{rings} seemed to switch between two states, such as a jam and uniform flow, too rarely to "
      "be averaged, so the averages may be those of one state alone; compare the `jam` and `kick` "
      "starts over several seeds, or raise t_max or the noise"},
     {[](const Outcome& ring) { return ring.remarks.headways_drift; },
      "in {rings} h_std was still growing when v_std had settled, as it does where V is nearly "
      "flat; for its last value set stop_early = false and a long t_max"},
     {[](const Outcome& ring) {
          return ring.remarks.has_fixed_length && ring.result.status == Status::unsettled;
      },
      "{rings} ran to the t_max that was given. That is too short for a verdict, so the status is "
      "unsettled; the motion up to then is right.",
      log::info},
     {[](const Outcome& ring) {
          return ring.remarks.was_averaged && ring.result.status == Status::unsettled;
      },
      "{rings} reached t_max before v_std met the statistical tolerance, and so got the status "
      "unsettled; v_std_error says how near it came. Use a larger t_max or statistical_tolerance.",
      log::info},
     {[](const Outcome& ring) { return ring.result.status == Status::diverged; },
      "{rings} diverged: {why_diverged}"},
     {[](const Outcome& ring) { return ring.result.status == Status::unsettled; },
      "{rings} did not settle, as when jams are still merging. Where V falls or has corners, and "
      "with a delay, some rings never repeat; for the rest use a larger t_max or "
      "tolerance{or_float64}.",
      log::info}}};

}  // namespace

void advise_before(const Grid& grid) {
    std::ranges::for_each(grid.spec().warnings, log::warn);
    warn_if_endless(grid);
    const RunSettings& run = grid.spec().run;
    if (const double tolerance = working_tolerance(run); tolerance > run.tolerance) {
        log::warn(fmt::format("{} cannot reach a tolerance of {:g}, so {:g} is used; {}",
                              name_of(run.precision), run.tolerance, tolerance,
                              run.precision == Precision::float32
                                  ? "set tolerance = 1e-4, or precision = \"float64\" for more"
                                  : "set tolerance = 1e-10 or more"));
    }
}

void Advice::Tally::add(std::uint64_t index) {
    ++count;
    first = std::min(first, index);
}

void Advice::note(const Outcome& outcome) {
    const Status status = outcome.result.status;
    const auto* concern =
        std::ranges::find_if(concerns, [&](const Concern& one) { return one.applies(outcome); });
    if (concern != concerns.end()) {
        by_concern_.at(concern - concerns.begin()).add(outcome.index);
    }
    if (outcome.remarks.better_dt > 0) {
        better_dt_ = std::min(better_dt_, outcome.remarks.better_dt);
    }
    if (status != Status::diverged) {
        if (outcome.remarks.went_backwards || drives_backwards(outcome.result)) {
            backwards_.add(outcome.index);
        }
        if (outcome.result.collided) {
            passing_.add(outcome.index);
        }
    }
    note_if_between_cusps(outcome);
    // Where neither the ring nor the theory has a jam, as above the critical a, all is well.
    const bool has_jams = status == Status::jam || status == Status::coarsening;
    // Nobody expects a theory of unlike drivers, until they ask `predict` or `compare` for it.
    if (outcome.theory_gap && outcome.theory_gap != NoPrediction::Reason::no_theory &&
        (has_jams || outcome.theory_gap != NoPrediction::Reason::no_jam)) {
        theory_gaps_.at(static_cast<std::size_t>(*outcome.theory_gap)).add(outcome.index);
    }
}

void Advice::note_if_between_cusps(const Outcome& outcome) {
    constexpr std::size_t most_kept = 8;  // the theory takes some milliseconds for each
    const RingResult& result = outcome.result;
    const bool lacks_jam_start = grid_.spec()["start"].min() != static_cast<double>(StartKind::jam);
    if (lacks_jam_start && result.status == Status::uniform) {
        const double h = (result.h_min + result.h_max) / 2;
        if (const double depth = std::min(h - result.h_C, result.h_F - h); depth > 0) {
            may_be_bistable_.emplace(depth / (result.h_F - result.h_C), outcome.index);
        }
        if (may_be_bistable_.size() > most_kept) {
            may_be_bistable_.erase(may_be_bistable_.begin());
        }
    }
}

std::string Advice::rings(const Tally& tally) const {
    return grid_.axes().empty()
               ? "the ring"
               : fmt::format("{} ({}{})", counted(tally.count, "ring"),
                             tally.count > 1 ? "first " : "", grid_.describe(tally.first));
}

void Advice::warn_of_negatives() const {
    std::vector<std::string> parts, remedies;
    const auto note = [&](const Tally& tally, const std::string& what, const char* remedy) {
        if (tally.count > 0) {
            parts.push_back(grid_.axes().empty() ? what : what + " in " + rings(tally));
            remedies.emplace_back(remedy);
        }
    };
    const bool has_ov = std::ranges::all_of(grid_.spec().drivers(), &Driver::is_ov_family);
    note(backwards_, "drive backwards (a negative speed)",
         has_ov ? "use a V that is never below 0" : "add min_speed = 0");
    if (passing_.count > 0) {
        const RingSetup ring = grid_.ring(passing_.first);
        const char* remedy = has_ov ? "raise a" : "let them brake harder or sooner";
        // A larger a with the same delay makes such a ring less stable, and not more.
        const char* with_delay = has_ov ? "shorten the delay, or raise b"
                                        : "shorten the delay, or let them brake harder";
        note(passing_,
             has_ov && !ring.fleet && ring.collision_headway() == 0
                 ? "pass through each other (a negative headway)"
                 : "collide (a gap closes)",
             ring.reaction_time() > 0 ? with_delay : remedy);
    }
    if (!parts.empty()) {
        log::warn(fmt::format(
            "cars {}. The model allows that, and nothing is clamped; if it is not meant, {}",
            fmt::join(parts, ", and "), fmt::join(remedies, ", and ")));
    }
}

void Advice::warn_of_theory() const {
    constexpr std::array reasons{"it finds no jam for", "V has several unstable ranges for",
                                 "the solver failed for"};
    std::vector<std::string> parts;
    for (std::size_t i = 0; i < reasons.size(); ++i) {
        if (theory_gaps_.at(i).count > 0) {
            parts.push_back(fmt::format("{} {}", reasons.at(i), rings(theory_gaps_.at(i))));
        }
    }
    if (!parts.empty()) {
        log::warn(
            fmt::format("T_rondo and the theory's other results are NaN where it has no "
                        "prediction: {}; `rondo predict` says more",
                        fmt::join(parts, "; ")));
    }
}

void Advice::give() const {
    const RunSettings& run = grid_.spec().run;
    const char* or_float64 =
        run.precision == Precision::float32 ? ", or precision = \"float64\"" : "";
    for (std::size_t i = 0; i < concerns.size(); ++i) {
        if (const Tally& tally = by_concern_.at(i); tally.count > 0) {
            concerns.at(i).say(fmt::format(
                fmt::runtime(concerns.at(i).text), fmt::arg("rings", rings(tally)),
                fmt::arg("dt", run.dt.value_or(0)), fmt::arg("better_dt", plain_dt(better_dt_)),
                fmt::arg("or_float64", or_float64),
                fmt::arg("keep_apart", grid_.spec().any_law(&LawInfo::is_ov_family)
                                           ? "raise b or a, or use a V that is 0 at car_length"
                                           : "let cars brake harder or sooner"),
                fmt::arg("why_diverged", why_diverged(grid_.ring(tally.first)))));
        }
    }
    warn_of_negatives();
    warn_of_theory();
}

void Advice::explain_absence_of_jams(const StatusCounts& counts) const {
    const auto count = [&](Status status) { return counts.at(static_cast<std::size_t>(status)); };
    if (count(Status::uniform) == 0 ||
        count(Status::pending) + count(Status::jam) + count(Status::coarsening) +
                count(Status::fluctuating) >
            0 ||
        !grid_.spec().mix.is_empty()) {
        return;
    }
    Tally bistable;
    for (const auto& [depth, index] : may_be_bistable_) {
        if (holds_jam(grid_.ring(index))) {
            bistable.add(index);
        }
    }
    if (bistable.count > 0) {
        log::warn(fmt::format(
            "no ring jammed, because the start's disturbance was too small and faded. But {}{} can "
            "hold a jam as well as uniform flow. The `jam` start finds it: set start.kind = "
            "\"jam\"",
            grid_.size() > bistable.count ? "at least " : "", rings(bistable)));
        return;
    }
    const bool has_jam_start = grid_.spec()["start"].min() == static_cast<double>(StartKind::jam);
    std::string text = fmt::format(
        "no ring jammed: {} in uniform flow.{}",
        count(Status::unsettled) + count(Status::diverged) == 0 ? "all ended"
                                                                : "those that settled ended",
        has_jam_start ? ""
                      : " Where a jam needs a large disturbance, only the `jam` start finds it.");
    constexpr std::uint64_t most_listed = 5;
    for (std::uint64_t place = 0; place < std::min(grid_.ov_count(), most_listed); ++place) {
        text += fmt::format("\n  Uniform flow of {} {}.", grid_.ov_label(place),
                            unstable_region(grid_.ov(place), grid_.spec()));
    }
    log::warn(text);
}

}  // namespace rondo
