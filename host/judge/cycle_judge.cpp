#include "judge/cycle_judge.hpp"

#include <algorithm>
#include <utility>

#include "judge/equal_jams.hpp"
#include "judge/state_box.hpp"
#include "judge/waiting.hpp"
#include "law/stability.hpp"
#include "rondo/model/method.hpp"

namespace rondo {
namespace {

using Why = stage::GivenUp::Why;

/// After this many the step has shrunk at least 40 times. In float32 a finer step soon adds more
/// rounding than it removes error.
constexpr int most_refinements = 7, most_float32_refinements = 3;
/// Of the tolerance. With more lost to rounding, too little is left for the transient.
constexpr double most_rounding = 0.7;

/// Most jams settle in fewer. One that does not may be near its fold, which a coarse step puts in
/// the wrong place.
constexpr int lingering_half_laps = 40;
/// Long enough for a cycle that only jitters to have been accepted, and longer than the above.
constexpr int beating_half_laps = 60;
/// Of T. No step has been seen to make it jitter by more.
constexpr double worst_jitter = 3e-4;
/// At a step so many times shorter, no more than this share is left of a jitter that the step
/// makes. Errors at a corner are too erratic for a smaller ratio to show that.
constexpr double calming_ratio = 4, jitter_left = 1 / calming_ratio;
/// Unequal jams must have kept their number for this share of the run.
constexpr double drift_share = 1.0 / 3;
/// And they must be set to last this many times as long as the ring has run. The second is for a
/// verdict that is yet to be timed at a finer step, which takes some laps more.
constexpr double lasting_runs = 10, timing_allowance = 1.2;
/// Jams that have lasted so long are past any transient.
constexpr int old_half_laps = 4000;
/// Enough for a lag between neighbours and its change, after the step has changed.
constexpr int drift_half_laps = 4;
/// Of t_max. Equal jams that are in doubt are watched until then; the rest is for refining.
constexpr double patience = 0.75;

/// A transient takes at least five of its decay times to die down. So on a ring that has settled
/// within this many laps, none takes much more than two laps to fall by a factor e.
constexpr double fast_laps = 11;
/// After so many laps nothing is left of a start but its fronts.
constexpr double forming_laps = 10;

/// A slow drift that took a time t to die down takes this share of t to show at a new step.
constexpr double drift_reappears = 0.25;
/// Of the probe's swing: well above what jitter adds to the swing of all cars.
constexpr double stray_share = 0.01;
/// Slopes of V that differ by less than this share are the same.
constexpr double same_slope = 1e-4;
/// A ring that never settles is averaged from this share of t_max on, in at least so many legs.
constexpr double late_share = 0.5, late_legs = 128;
/// A given step this many times the coarse one is warned of, whatever the verdict.
constexpr double reckless = 2.5;

}  // namespace

CycleJudge::CycleJudge(RingSetup ring, const RunSettings& run)
    : ring_(std::move(ring)),
      run_(run),
      steps_(ring_, run),
      stage_(steps_.cuts_transient_short() ? stage::Any(stage::CoarseTransient{})
                                           : stage::Transient{}),
      timer_(ring_, steps_.first(),
             ring_.fleet ? ring_.fleet->type_of(1).headway : least_stable_headway(ring_.law())),
      pace_(steps_.pace(timer_.dt())),
      uniform_test_(ring_, run.precision),
      late_(ring_),
      most_jitter_(worst_jitter) {}

double CycleJudge::steps_left() const {
    return steps_until(steps_.t_max(), now(), pace_.dt(), run_.precision);
}

Orders CycleJudge::orders() const {
    const double steps = steps_left();
    Orders orders{pace_.dt(), 0,
                  static_cast<int>(std::fmax(1, std::fmin(steps, model::steps_per_round))),
                  pace_.exact(), steps_.may_be_quick()};
    timer_.brief(ring_, orders);
    const double late = late_share * steps_.t_max();
    const double until_averaged =
        (is_late_ ? (steps_.t_max() - late) / late_legs : late - now()) / pace_.dt();
    orders.alarm.rounds = pace_.is_slowed() ? 1
                                            : rounds_to_wait(ring_, now() / pace_.dt(),
                                                             std::min(steps, until_averaged));
    const Pattern& pattern = timer_.pattern();
    orders.alarm.fronts =
        fronts_to_wait(pattern,
                       is_in<stage::Drifting>() ? drift_half_laps - pattern.half_laps()
                                                : pattern.half_laps_to_wait(stillness()),
                       least_timed_ - timer_.elapsed(), orders.lap);
    uniform_test_.brief(orders.alarm);
    orders.watches_gaps = ring_.counts_transient() || is_late_ || ring_.fleet;
    if (run_.guards_stiffness && !run_.dt) {
        orders.stiffest = steps_.scales().stiffest(orders.dt);
    }
    return orders;
}

std::optional<Ending> CycleJudge::observe(const Report& report, const FetchCars& fetch_cars) {
    const double dt = pace_.dt();
    pace_.adapt(report.observation.undone);
    if (report.observation.steps == 0) {
        return std::nullopt;
    }
    census_ = report.observation.census;
    timer_.add(ring_, report, dt);
    gap_min_ = std::min(ring_.counts_transient() ? gap_min_ : HUGE_VAL, report.observation.gap_min);
    if (has_diverged(ring_, census_) || !(timer_.dt() > 0)) {
        return conclude(divergence(ring_, census_, gap_min_, remarks_));
    }
    if (is_late_) {
        late_.add(report, timer_.seen_speed(), dt);
    }
    is_late_ = now() >= late_share * steps_.t_max();
    note_negatives();
    const bool out_of_time = steps_left() < 1;
    if (Next next = after_leg(report, fetch_cars)) {
        stage_ = *next;
    }
    const bool is_over = (is_in<stage::Decided>() && !may_come_closer()) || is_in<stage::GivenUp>();
    if (out_of_time || (run_.stop_early && is_over)) {
        RingResult result = last_word(fetch_cars);
        result.gap_min = least_gap(result.status);
        return conclude(result);
    }
    return std::nullopt;
}

void CycleJudge::note_negatives() {
    if (ring_.counts_transient()) {
        const RingResult seen = motion();
        remarks_.went_backwards = remarks_.went_backwards || drives_backwards(seen);
        // The probe's extremes are found between the steps too.
        gap_min_ =
            ring_.fleet ? gap_min_ : std::min(gap_min_, seen.h_min - ring_.collision_headway());
    }
}

/// A ring may be sure to end uniform before its cars have come closest.
bool CycleJudge::may_come_closer() const {
    constexpr double unnoticed = 1e-4;  // of the mean headway
    return ring_.counts_transient() && !ring_.fleet &&
           std::get<stage::Decided>(stage_).verdict.status == Status::uniform &&
           census_.reach().low - ring_.collision_headway() < gap_min_ - unnoticed * ring_.headway;
}

double CycleJudge::least_gap(Status status) const {
    double least = ring_.counts_transient() ? gap_min_ : NAN;
    if (status == Status::unsettled && late_.size() > 0) {
        least = std::fmin(least, late_.from(0).gap_min);
    }
    if (!ring_.fleet) {
        return least;
    }
    // Cars that stand keep the gaps of the last leg.
    if (status != Status::uniform || !(ring_.flow_speed() > ring_.min_speed())) {
        return std::fmin(least, gap_min_);
    }
    for (const CarType& type : ring_.fleet->types()) {
        least = std::fmin(least, type.headway - type.length());
    }
    return least;
}

CycleJudge::Next CycleJudge::after_leg(const Report& report, const FetchCars& fetch_cars) {
    const auto* decided = std::get_if<stage::Decided>(&stage_);
    if (decided != nullptr && decided->verdict.status == Status::uniform) {
        return {};
    }
    const UniformTest::Prospect prospect =
        timer_.dt() < steps_.scales().stability_limit()
            ? uniform_test_.assess(ring_, timer_, report.samples, now())
            : UniformTest::Prospect::open;
    if (prospect != UniformTest::Prospect::open || is_in<stage::ComingToRest>()) {
        return after_uniform_test(prospect, fetch_cars);
    }
    if (const auto dt =
            timer_.seen().overflowed ? steps_.for_short_cycle(timer_.dt()) : std::nullopt) {
        change_step(*dt, steps_.scales().longest_lag());
        return {};
    }
    if (!timer_.has_news() || !is_developed()) {
        return {};
    }
    return std::visit([this](const auto& stage) { return this->after_lap(stage); }, stage_);
}

CycleJudge::Next CycleJudge::after_uniform_test(UniformTest::Prospect prospect,
                                                const FetchCars& fetch_cars) const {
    const auto* given_up = std::get_if<stage::GivenUp>(&stage_);
    if (is_in<stage::CheckingStep>() ||
        (given_up != nullptr && given_up->why == Why::step_too_coarse)) {
        return stage::GivenUp{Why::step_too_coarse};  // the given step made up the cycle
    }
    switch (prospect) {
        case UniformTest::Prospect::uniform:
            return stage::Decided{uniform_test_.limit(ring_, timer_, fetch_cars)};
        case UniformTest::Prospect::coming_to_rest:
            return stage::ComingToRest{};
        case UniformTest::Prospect::unperturbed:
            return stage::GivenUp{Why::unperturbed};
        default:
            return stage::Transient{};
    }
}

CycleJudge::Next CycleJudge::after_lap(const stage::CoarseTransient& /*stage*/) {
    if (const std::optional<Finding> cycle = lasting_cycle()) {
        return refine(*cycle, steps_.refined(timer_.dt()), 0);
    }
    const Pattern& pattern = timer_.pattern();
    if (pattern.half_laps() > lingering_half_laps && !pattern.has_unequal_jams() &&
        !ring_.is_linearly_unstable()) {
        if (const std::optional<double> finer = steps_.near_fold(timer_.dt())) {
            change_step(*finer, pattern.last().lag);
        }
        return stage::Transient{};
    }
    return weigh_drift();
}

CycleJudge::Next CycleJudge::after_lap(const stage::Transient& /*stage*/) {
    const std::optional<Finding> cycle = lasting_cycle();
    if (!cycle) {
        return soften() ? Next() : weigh_drift();
    }
    const double dt = timer_.dt();
    const stage::Decided unchecked = decided(Status::jam, *cycle, steps_.scales().error_bound(dt));
    if (run_.needs_only_fate) {
        return unchecked;
    }
    if (run_.dt) {
        // A ring that runs to t_max must keep to the given step.
        const std::optional<double> finer = run_.stop_early ? steps_.to_check(dt) : std::nullopt;
        if (!finer) {
            return unchecked;
        }
        change_step(*finer, cycle->estimate.lag);
        return stage::CheckingStep{*cycle};
    }
    if (steps_.needs_only_one() && meets_tolerance(unchecked.verdict)) {
        return unchecked;
    }
    return refine(*cycle, steps_.refined(dt), 0);
}

CycleJudge::Next CycleJudge::after_lap(const stage::Refining& stage) {
    const std::optional<Finding> cycle = lasting_cycle();
    if (!cycle) {
        return weigh_drift();
    }
    if (cycle->estimate.jams != stage.coarser.estimate.jams) {
        return refine(*cycle, steps_.refined(timer_.dt()), stage.refinements);
    }
    const stage::Decided measured =
        decided(Status::jam, *cycle, steps_.error_of_finer(stage.coarser, *cycle));
    if (meets_tolerance(measured.verdict)) {
        return measured;
    }
    const double excess = measured.verdict.T_error / measured.verdict.T / steps_.tolerance();
    return refine(*cycle, steps_.refined(timer_.dt(), excess), stage.refinements);
}

CycleJudge::Next CycleJudge::after_lap(const stage::CheckingStep& stage) {
    const std::optional<Finding> cycle = settled_cycle();
    if (!cycle) {
        return weigh_drift();
    }
    if (cycle->estimate.jams != stage.given.estimate.jams) {
        return stage::GivenUp{Why::step_too_coarse};
    }
    return decided(Status::jam, stage.given, steps_.error_of_coarser(stage.given, *cycle));
}

CycleJudge::Next CycleJudge::after_lap(const stage::Drifting& stage) {
    const Pattern& pattern = timer_.pattern();
    if (pattern.half_laps() < drift_half_laps) {
        return {};
    }
    if (pattern.last().jams <= ring_.repeats() || !are_as_many(pattern.last().jams, stage.jams)) {
        return stage::Transient{};
    }
    return decided(Status::coarsening, {pattern.neighbour_estimate(), motion()},
                   steps_.scales().error_bound(timer_.dt()));
}

/// A ring that runs on may outlive its verdict. Until then, the verdict keeps up with it.
CycleJudge::Next CycleJudge::after_lap(const stage::Decided& stage) {
    const Pattern& pattern = timer_.pattern();
    if (stage.verdict.status == Status::coarsening) {
        const bool has_lapsed = pattern.is_long_enough() && (lasting_cycle() || !drifts(1));
        return has_lapsed ? stage::Transient{} : after_lap(stage::Drifting{stage.verdict.jams});
    }
    if (pattern.has_unequal_jams() || pattern.last().jams != stage.verdict.jams) {
        return stage::Transient{};
    }
    if (const std::optional<Finding> cycle = settled_cycle()) {
        const stage::Decided newer = decided(Status::jam, *cycle, stage.step_error);
        return run_.dt || meets_tolerance(newer.verdict) ? Next(newer) : Next();
    }
    return {};
}

CycleJudge::Next CycleJudge::refine(const Finding& cycle, double dt, int refinements) {
    const int most =
        run_.precision == Precision::float32 ? most_float32_refinements : most_refinements;
    if (refinements == most ||
        rounding_error(ring_, cycle.motion, run_.precision) > most_rounding * steps_.tolerance()) {
        return stage::GivenUp{Why::out_of_digits};
    }
    const double settling = std::max(least_timed_ / drift_reappears, timer_.pattern_age());
    const bool is_fast = !ring_.fleet && cycle.estimate.jams == 1 &&
                         settling < fast_laps * ring_.cars * cycle.estimate.lag;
    change_step(dt, cycle.estimate.lag);
    return stage::Refining{cycle, refinements + 1, is_fast};
}

CycleJudge::Next CycleJudge::weigh_drift() {
    const std::optional<double> finer = steps_.for_drift(timer_.dt());
    if (!drifts(finer ? timing_allowance : 1)) {
        calm_jitter();
        return {};
    }
    const Estimate estimate = timer_.pattern().neighbour_estimate();
    if (finer) {
        change_step(*finer, estimate.lag);
        return stage::Drifting{estimate.jams};
    }
    return decided(Status::coarsening, {estimate, motion()},
                   steps_.scales().error_bound(timer_.dt()));
}

bool CycleJudge::soften() {
    if (now() < forming_laps * longest_lap(ring_) || std::exchange(has_softened_, true)) {
        return false;
    }
    const std::optional<double> longer = steps_.for_soft_fronts(timer_.dt());
    if (longer) {
        change_step(*longer, timer_.pattern().last().lag);
    }
    return longer.has_value();
}

void CycleJudge::calm_jitter() {
    const Pattern& pattern = timer_.pattern();
    if (run_.dt || is_in<stage::Decided>() || pattern.half_laps() <= beating_half_laps ||
        timer_.pattern_age() <= drift_share * now() || pattern.has_unequal_jams()) {
        return;
    }
    // The first step is chosen before T is known. At a corner of V it may beat against the cycle,
    // or hold on to one that the ring would leave.
    if (steps_.scales().can_lock(timer_.dt(), pattern.last().lag)) {
        return change_step(timer_.dt(), pattern.last().lag);
    }
    if (steps_.scales().smoothness() == model::Smoothness::smooth) {
        return;
    }
    // A law's corners can be sharper than its rate suggests. Jitter that is the step's own falls
    // with it, and a ring that truly wavers is not refined again.
    if (const std::optional<double> jitter = pattern.lasting_jitter(stillness());
        jitter && *jitter < most_jitter_ && !pattern.limit_cycle(stillness())) {
        most_jitter_ = jitter_left * *jitter;
        change_step(timer_.dt() / calming_ratio, pattern.last().lag);
    }
}

stage::Decided CycleJudge::decided(Status status, const Finding& finding, double step_error) const {
    return {result_of(ring_, finding, status, step_error, run_.precision), step_error};
}

bool CycleJudge::meets_tolerance(const RingResult& result) const {
    return result.T_error <= steps_.tolerance() * result.T;
}

RingResult CycleJudge::motion() const {
    RingResult motion = snapshot(ring_, census_, timer_.seen_speed(), Status::pending);
    motion.dt = timer_.dt();
    const model::Extremes& turns = timer_.seen().extremes;
    motion.h_min = std::min(motion.h_min, turns.h.low);
    motion.h_max = std::max(motion.h_max, turns.h.high);
    motion.v_min = std::max(std::min(motion.v_min, turns.v.low), ring_.min_speed());
    motion.v_max = std::max(motion.v_max, turns.v.high);
    return motion;
}

/// Another start may pass close to a cycle that it later leaves, so more of its record must be
/// still.
Stillness CycleJudge::stillness() const {
    const auto* refining = std::get_if<stage::Refining>(&stage_);
    const Pattern& pattern = timer_.pattern();
    return {steps_.tolerance(), steps_.scales().jitter(timer_.dt()), epsilon_of(run_.precision),
            steps_.cuts_transient_short() ? Series::Part::half : Series::Part::three_quarters,
            refining != nullptr && refining->has_settled_fast && timer_.has_first_pattern() &&
                (pattern.half_laps() == 0 || pattern.last().jams == 1)};
}

std::optional<Finding> CycleJudge::settled_cycle() const {
    // On a small ring one round spans many laps, and its extremes may be those of the transient.
    const Stillness still = stillness();
    const double transient =
        still.has_settled_fast
            ? std::min(ring_.cars * timer_.pattern().last().lag, timer_.pattern_age() / 2)
            : timer_.pattern_age() / 2;
    if (timer_.elapsed() < least_timed_ ||
        timer_.seen().extremes.duration > timer_.pattern_age() - transient) {
        return std::nullopt;
    }
    // On a cycle every car goes where the probe does. Where V falls, one may be caught beyond it.
    if (timer_.seen().widest > (1 + stray_share) * timer_.seen().extremes.h.width()) {
        return std::nullopt;
    }
    const std::optional<Estimate> estimate = timer_.pattern().limit_cycle(still);
    return estimate ? std::optional(Finding{*estimate, motion()}) : std::nullopt;
}

std::optional<Finding> CycleJudge::lasting_cycle() const {
    const std::optional<Finding> cycle = settled_cycle();
    if (!cycle) {
        return std::nullopt;
    }
    const Equality equality =
        weigh_equality(ring_, steps_.scales(), timer_.pattern(), cycle->motion);
    const bool lasts =
        equality == Equality::lasts || (equality == Equality::doubtful && has_waited_long());
    return lasts ? cycle : std::nullopt;
}

bool CycleJudge::drifts(double allowance) const {
    const Pattern& pattern = timer_.pattern();
    if (!pattern.is_full_grown() || timer_.pattern_lifetime() <= drift_share * now() ||
        pattern.last().jams == 1) {
        return false;
    }
    const RingResult seen = motion();
    const bool are_unequal =
        pattern.has_unequal_jams()
            ? pattern.fronts_move_alike()
            : weigh_equality(ring_, steps_.scales(), pattern, seen) == Equality::fails_slowly;
    return are_unequal &&
           pattern.time_to_merger(seen.h_max - seen.h_min, pattern.half_laps() > old_half_laps) >
               allowance * lasting_runs * now();
}

bool CycleJudge::has_waited_long() const {
    return now() > patience * std::max(steps_.t_max(), steps_.scales().default_t_max());
}

/// No wave lasts unless V is steep enough to feed it somewhere and flat enough to damp it
/// elsewhere.
bool CycleJudge::is_developed() const {
    if (ring_.fleet) {
        return !is_linear_within(ring_, uniform_test_.mixed_speeds());
    }
    const Law law = ring_.law();
    if (!law.allows(Shortcut::overdamping)) {
        return !is_linear_throughout(law, recent_box(ring_, timer_.seen()));
    }
    const Interval headways = timer_.seen().recent;
    const Interval slopes = ring_.ov->slopes(headways);
    const double wave_cars = static_cast<double>(ring_.cars) / timer_.pattern().last().jams;
    const auto neutral = [&](double h) { return waves_at(law, h).neutral(wave_cars).slope; };
    const auto differ = [](double high, double low) { return low < (1 - same_slope) * high; };
    if (law.has_constant_coupling()) {
        return slopes.high > critical_slope(law, long_ring, ring_.headway) &&
               slopes.low < neutral(ring_.headway) && differ(slopes.high, slopes.low);
    }

    // The coupling alone can bound a wave.
    return slopes.high > critical_slopes(law, long_ring, headways).low &&
           (differ(slopes.high, slopes.low) ||
            differ(law.linearised(headways.low).coupling, law.linearised(headways.high).coupling));
}

void CycleJudge::change_step(double dt, double lag) {
    const double time_left = steps_.t_max() - now();
    least_timed_ =
        std::min(std::max(least_timed_, drift_reappears * timer_.pattern_age()), time_left / 2);
    timer_start_ = now();
    timer_ = timer_.at_step(ring_, steps_.fitted(dt, lag));
    pace_ = steps_.pace(timer_.dt());
}

RingResult CycleJudge::last_word(const FetchCars& fetch_cars) const {
    if (const auto* stage = std::get_if<stage::Decided>(&stage_)) {
        return stage->verdict;
    }
    if (const auto* stage = std::get_if<stage::CheckingStep>(&stage_)) {
        const double bound = steps_.scales().error_bound(stage->given.motion.dt);
        return decided(Status::jam, stage->given, bound).verdict;
    }
    if (is_in<stage::ComingToRest>()) {
        return uniform_test_.limit(ring_, timer_, fetch_cars);
    }
    RingResult result = snapshot(ring_, census_, timer_.seen_speed(), Status::unsettled);
    if (late_.size() >= Averages::fewest_for_errors) {
        late_.from(0).fill(result);
    }
    if (timer_.pattern().half_laps() > 0 && is_developed()) {
        result.jams = timer_.pattern().last().jams;
    }
    return result;
}

Ending CycleJudge::conclude(RingResult result) {
    complete(ring_, now(), result);
    result.dt = run_.dt                 ? steps_.scales().dividing(*run_.dt)
                : std::isnan(result.dt) ? timer_.dt()
                                        : result.dt;

    const auto gave_up = [&](Why why) {
        const auto* stage = std::get_if<stage::GivenUp>(&stage_);
        return stage != nullptr && stage->why == why && result.status == Status::unsettled;
    };
    remarks_.unperturbed = gave_up(Why::unperturbed);
    remarks_.out_of_digits = gave_up(Why::out_of_digits);
    remarks_.lacks_long_waves = result.status == Status::uniform && result.linearly_unstable &&
                                !ring_.fleet && result.h_min == result.h_max &&
                                !uniform_test_.is_on_corner();
    remarks_.grew_from_rounding = result.jams > 0 && dies_into_rounding(ring_);
    if (run_.dt) {
        // Exact steps are shortened as needed, but a round of long ones may overfill the log.
        const bool is_suspect =
            !steps_.scales().steps_are_exact() || result.status == Status::unsettled;
        const bool too_coarse =
            result.status == Status::jam
                ? !meets_tolerance(result)
                : is_suspect && result.dt > reckless * steps_.scales().coarse_dt();
        remarks_.better_dt = too_coarse || gave_up(Why::step_too_coarse) ? steps_.recommended() : 0;
    }
    return {result, remarks_};
}

}  // namespace rondo
