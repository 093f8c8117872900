#include "validation/law_audit.hpp"

#include <fmt/format.h>

#include <utility>

#include "cpu/engine.hpp"
#include "plan/ring_run.hpp"
#include "theory/theory.hpp"
#include "validation/fate.hpp"
#include "validation/law_fate.hpp"
#include "validation/noise_audit.hpp"
#include "validation/recurrence.hpp"

namespace rondo::validation {
namespace {

/// At this step T is good to `reference_error`.
constexpr double fine_step = 0.004;
/// Of the reference: at first, and where it then disagrees. rondo waits on equal jams for up to a
/// million laps, which would take a plain loop many minutes.
constexpr double usual_car_steps = 5e7, any_car_steps = 1e18;
constexpr int most_timed_laps = 64;
/// Laps on a cycle agree to this. The first is at the usual step.
constexpr double rough_lap = 5e-5, fine_lap = 2e-7;
/// Of the headways' swing, and of T at the usual step.
constexpr double same_extremes = 2e-3, same_lag = 1e-3;

/// Of the mean gap, or of the headways' swing if that is more. rondo looks only after each step.
constexpr double same_gap = 0.01;
/// A wave whose swing in speed is this many times as large is another, deeper one.
/// An `unsettled` ring has only the swing of its last instant.
constexpr double deeper = 1.1, deeper_than_instant = 1.5;

/// Of the mean headway.
constexpr double close_share = 0.03;

/// Advances by `time`, or by so many car-steps and says so in the audit.
bool follow(LawRing& ring, double time, double most_car_steps, Audit& audit) {
    const double longest = most_car_steps / ring.size() * ring.dt();
    audit.excuse = time > longest ? Excuse::followed_in_part : audit.excuse;
    return ring.advance(std::min(time, longest));
}

/// Unlike drivers have unlike headways, so there the speeds are counted.
int jams_on(const LawRing& ring) {
    return count_jams(ring.cars(),
                      ring.drivers().own.empty() ? &model::Car<double>::h : &model::Car<double>::v);
}

struct Timed {
    double T = 0, v_mean = 0;
    Interval headways{HUGE_VAL, -HUGE_VAL};
};

/// Over so many laps, from one fall of the first car's headway to another. A fall goes from the top
/// of `band` to its bottom, so that a ripple there is none. T is 0 if they fail.
Timed time_laps(LawRing& ring, Interval band, int jams, int laps, double lag) {
    const double level = band.low;
    bool was_high = false;
    const auto cars = static_cast<double>(ring.size());
    Timed cycle;
    double first = 0;
    double distance = 0;
    const double end = ring.now() + 3 * (laps + 1) * cars * lag;
    for (int falls = -1; ring.now() < end;) {
        const model::Car<double> before = ring.first_car();
        if (!ring.step()) {
            break;
        }
        const model::Car<double> after = ring.first_car();
        cycle.headways = {std::min(cycle.headways.low, after.h),
                          std::max(cycle.headways.high, after.h)};
        distance += ring.dt() * (before.v + after.v) / 2;
        was_high = was_high || before.h > band.high;
        if (after.h <= level && std::exchange(was_high, false)) {
            const double since = ring.dt() * (level - after.h) / (before.h - after.h);
            const double beyond = since * (after.v + (before.v - after.v) * since / ring.dt() / 2);
            if (++falls == 0) {
                first = ring.now() - since;
                distance = beyond;
            } else if (falls == laps * jams) {
                const double time = ring.now() - since - first;
                return {time / laps / cars, (distance - beyond) / time, cycle.headways};
            }
        }
    }
    return {};
}

/// Until two spells agree, each a quarter longer than the last. A lesser wave may just touch the
/// middle of the headways, so beside one the level is higher.
Timed settled(LawRing& ring, const RingResult& result, int jams, double accuracy) {
    Interval own{result.h_min, result.h_max};
    if (!ring.drivers().own.empty()) {
        own = {no_limit, -no_limit};
        for (const double end = ring.now() + 1.5 * ring.size() * result.T;
             ring.now() < end && ring.step();) {
            own = own.with(ring.first_car().h);
        }
    }
    const double level = std::lerp(own.low, own.high, jams_on(ring) > jams ? 0.8 : 0.5);
    Timed last;
    for (int laps = 2; laps < most_timed_laps; laps += 1 + laps / 4) {
        const Timed cycle =
            time_laps(ring, {level, std::lerp(level, own.high, 0.3)}, jams, laps, result.T);
        if (cycle.T == 0 || std::abs(cycle.T - std::exchange(last, cycle).T) < accuracy * cycle.T) {
            return cycle;
        }
    }
    return last;
}

std::string check_jam(const LawCase& trial, LawRing& ring, double car_steps, Audit& audit) {
    const RingSetup& setup = trial.ring;
    const RingResult& result = audit.result;
    const int jams = result.jams * ring.size() / setup.cars;
    bool is_open = follow(ring, result.t_end, car_steps, audit);
    if (is_open && jams_on(ring) > jams && audit.excuse == Excuse::none) {
        is_open = follow(ring, 2 * result.t_end, car_steps, audit);
        audit.excuse = jams_on(ring) == jams && audit.excuse == Excuse::none ? Excuse::merges_later
                                                                             : audit.excuse;
    }
    const Timed rough = is_open ? settled(ring, result, jams, rough_lap) : Timed{};
    // With that many falls to a lap, it would have another T if it had other jams.
    audit.excuse = jams_on(ring) > jams ? Excuse::lesser_wave : audit.excuse;
    if (jams_on(ring) < jams || !(std::abs(rough.T / result.T - 1) < same_lag)) {
        return fmt::format("{} jams with T = {}, and the reference has {} with T = {}", jams,
                           result.T, jams_on(ring), rough.T);
    }
    LawRing fine = ring.at_step(ring.dt() * fine_step / usual_step);
    const Timed cycle = settled(fine, result, jams, fine_lap);
    audit.reference_T = cycle.T;
    audit.T_miss = std::abs(result.T - cycle.T);
    audit.v_B_miss = std::abs(result.v_B - (setup.headway / cycle.T - cycle.v_mean));
    // Only among like drivers has the first car the extremes of all.
    Interval headways = cycle.headways;
    for (const double end = fine.now() + fine.size() * cycle.T;
         setup.fleet && fine.now() < end && fine.step();) {
        headways = headways.with(range_of(fine.cars(), &model::Car<double>::h));
    }
    audit.extremes_miss =
        std::max(std::abs(result.h_min - headways.low), std::abs(result.h_max - headways.high)) /
        headways.width();
    audit.allowances[allowance::reference_error] =
        audit.T_miss > result.T_error &&
        audit.T_miss <= result.T_error + reference_error * result.T;
    audit.allowances[allowance::loose_extremes] = audit.extremes_miss >= same_extremes;
    constexpr double promised_tolerances = 10;
    return audit.extremes_miss < std::max(same_extremes, promised_tolerances * trial.run.tolerance)
               ? ""
               : "a jam, with other extremes than the reference's";
}

std::string check_verdict(const LawCase& trial, LawRing& ring, double car_steps, Audit& audit) {
    const RingSetup& setup = trial.ring;
    const RingResult& result = audit.result;
    switch (result.status) {
        case Status::jam:
            return check_jam(trial, ring, car_steps, audit);
        case Status::uniform: {
            constexpr double same_speed = 1e-5, same_in_float32 = 1e-4;  // of the desired one
            const double miss =
                std::abs(result.v_mean - ring.drivers().uniform_speed(setup.headway)) /
                ring.driver().p[0];
            if (miss > (trial.run.precision == Precision::float32 ? same_in_float32 : same_speed)) {
                return "uniform, at another speed than that of uniform flow";
            }
            audit.allowances[allowance::float32_speed] = miss > same_speed;
            return fate_of(ring).fate == Fate::calms
                       ? ""
                       : "uniform, and the reference does not calm down";
        }
        case Status::coarsening:
            return follow(ring, 10 * result.t_end, car_steps, audit) &&
                           jams_on(ring) * setup.cars == result.jams * ring.size()
                       ? ""
                       : fmt::format("{} jams that last, and the reference has {}", result.jams,
                                     jams_on(ring));
        case Status::diverged:
            // A ripple may grow for thousands of laps before it ends in a crash.
            return !follow(ring, result.t_end, car_steps, audit) ||
                           fate_of(ring).fate == Fate::crashes
                       ? ""
                       : "diverged, and no gap closes in the reference";
        default:
            return "";
    }
}

std::string check_start(const LawCase& trial, const Cars& start, double step, double car_steps,
                        Audit& audit) {
    const RingResult& result = audit.result;
    audit.excuse = Excuse::none;
    LawRing ring = reference(trial.drivers(), start, step);
    std::string fault = check_verdict(trial, ring, car_steps, audit);
    const bool has_least_gap =
        trial.ring.start.kind != StartKind::jam &&
        (audit.excuse == Excuse::none || audit.excuse == Excuse::merges_later) &&
        (result.status == Status::jam || result.status == Status::uniform);
    const double scale = std::max(trial.ring.headway - std::max(trial.driver.contact(), 0.0),
                                  trial.ring.headway - result.gap_min);
    if (fault.empty() && has_least_gap &&
        !(std::abs(result.gap_min - ring.least_gap()) < same_gap * scale)) {
        fault = fmt::format("a least gap of {}, and the reference has {}", result.gap_min,
                            ring.least_gap());
    }
    return fault;
}

bool reference_never_repeats(const LawCase& trial, const Cars& start, Audit audit) {
    constexpr double most_car_steps = 4e8;
    LawRing ring = reference(trial.drivers(), start, 2 * usual_step);
    bool is_open = follow(ring, audit.result.t_end, most_car_steps, audit);
    return is_open &&
           never_repeats(
               [&] {
                   is_open = is_open && ring.step();
                   return ring.cars();
               },
               static_cast<long>(most_car_steps / ring.size())) &&
           is_open;
}

std::string check_depth(const LastingJam& jam, const RingResult& result) {
    const double swing = result.status == Status::diverged ? 0 : result.v_max - result.v_min;
    return jam.swing > (result.status == Status::unsettled ? deeper_than_instant : deeper) * swing
               ? fmt::format(
                     "a missed jam: the jam start gives {} with speeds {:g} apart, and the "
                     "reference has {:g} in {} jams",
                     name_of(result.status), swing, jam.swing, jams_on(jam.ring))
               : "";
}

/// A reference that disagrees may only be too coarse or cut short, or the ring may be sensitive.
/// The cheaper of those are tried first.
void check_until_sure(const LawCase& trial, const Cars& start, Audit& audit) {
    audit.fault = check_start(trial, start, usual_step, usual_car_steps, audit);
    if (!audit.fault.empty() && audit.excuse == Excuse::followed_in_part) {
        audit.fault = check_start(trial, start, usual_step, any_car_steps, audit);
    }
    // The law may grow stiffer on the way, which the reference does not watch for.
    const auto try_finer = [&](double finer) {
        if (!audit.fault.empty()) {
            audit.fault = check_start(trial, start, usual_step / finer, any_car_steps, audit);
            audit.allowances[allowance::finer_reference] = audit.fault.empty();
        }
    };
    try_finer(8);
    Dice dice(trial.ring.start.seed);
    for (const double nudge : {1e-14, 1e-7, 1e-5, 1e-5, 1e-4, 1e-4}) {
        const double size = nudge * range_of(start, &model::Car<double>::h).width();
        if (!audit.fault.empty() &&
            check_start(trial, nudged(start, size, dice), usual_step, any_car_steps, audit)
                .empty()) {
            audit.fault.clear();
            audit.nudge = nudge;
            audit.excuse = Excuse::sensitive;
        }
    }
    // Only a closing gap makes a law stiffer still.
    if (trial.driver.law->contact >= 0 && audit.result.gap_min < close_share * trial.ring.headway) {
        try_finer(64);
    }
}

/// By default a short ring may stand in for the whole one, whose result has been checked.
std::string check_short_ring(const RingResult& by_default, const RingResult& whole) {
    return by_default.status == whole.status &&
                   !(std::abs(by_default.T - whole.T) > by_default.T_error + whole.T_error)
               ? ""
               : fmt::format("a short ring gives {} with T = {}, and the whole one {} with {}",
                             name_of(by_default.status), by_default.T, name_of(whole.status),
                             whole.T);
}

/// Relative, or NaN if it finds no cycle.
double miss_of_theory(const RingSetup& ring, int jams, double lag) try {
    return theory::finite(ring.law(), {ring.cars, ring.headway, jams}).T / lag - 1;
} catch (const NoPrediction&) {
    return NAN;
}

}  // namespace

Audit audit_law(const LawCase& trial) {
    const RingSetup& ring = trial.ring;
    RunSettings whole = trial.run;
    whole.short_ring = false;  // the reference follows the very cars that were run
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), trial.run.precision);
    const RingRun run = run_to_end(*engine, ring, whole);
    Audit audit;
    audit.result = run.result();
    if (ring.is_noisy()) {
        check_averages(trial, run, audit);
        return audit;
    }
    const Cars start = ring.fleet ? run.attempt().start() : shortest_repeat(run.attempt().start());
    const std::optional<LastingJam> deepest =
        ring.start.kind == StartKind::jam && ring.start.jams == 1
            ? deepest_jam(trial.drivers(), ring.cars, ring.headway)
            : std::nullopt;
    // The cars of a last stage come with a past, which the reference has only for its own jam.
    bool is_confirmed = false;
    if (deepest && audit.result.status == Status::jam && !run.attempt().history.empty()) {
        LawRing own = deepest->ring;
        is_confirmed = check_jam(trial, own, usual_car_steps, audit).empty();
    }
    if (!is_confirmed) {
        check_until_sure(trial, start, audit);
    }
    if (audit.result.status == Status::unsettled) {
        audit.never_repeats =
            reference_never_repeats(trial, deepest ? deepest->ring.cars() : start, audit);
    }
    if (audit.fault.empty() && deepest) {
        audit.fault = check_depth(*deepest, audit.result);
    }
    if (audit.fault.empty() && RingRun(ring, trial.run).attempt().is_short_ring) {
        audit.fault = check_short_ring(run_ring(*engine, ring, trial.run), audit.result);
    }
    if (audit.result.status == Status::jam && !ring.fleet) {
        audit.theory_miss = miss_of_theory(ring, audit.result.jams, audit.reference_T);
    }
    return audit;
}

}  // namespace rondo::validation
