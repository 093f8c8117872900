#include "judge/average_judge.hpp"

#include <algorithm>
#include <numeric>

#include "judge/slow_waves.hpp"
#include "judge/waiting.hpp"
#include "start/mixed_cars.hpp"

namespace rondo {
namespace {

/// Of the tolerance. A larger bias calls for a shorter step, but not more often than this.
constexpr double most_bias = 0.5;
constexpr int most_halvings = 6;

/// In standard errors. Early batches that differ by less from the later ones show no transient.
constexpr double plain_transient = 2.5;

/// The rough spell aims at this many tolerances, and takes no more than this share of t_max.
constexpr double rough_tolerances = 2, rough_share = 0.25;

/// Before an error is believed, a spell needs this many batches, worth so many independent ones.
constexpr std::size_t fewest_batches = 64, fewest_rough_batches = 32;
constexpr double fewest_independent = 20, fewest_rough_independent = 8;

/// Of the error: as much of v_std as the slowest waves may still lack.
constexpr double most_missing = 0.3;

/// No error is believed below this share of that which the slow waves make. With all of it, the
/// greater of the two estimates would be too large on average.
constexpr double slow_error_share = 0.87;

/// With fewer switches between two states, the share of time in each is not known.
constexpr int enough_switches = 30;

/// A state that lasted so many batches was no mere transient.
constexpr int lasting_stay = 16;

/// Successive steps are so alike that no more need be sampled.
constexpr int noisy_sampling = 8;

/// The lag is kept near this place among those that are sampled.
constexpr double usual_lag_place = 5;
constexpr int most_stride_changes = 6, longest_stride = 1 << 16;

/// RK4 is stable up to 2.785 for dt times the rate, which the guard takes at uniform flow.
constexpr double stiffest_noisy_step = 2;

/// Of the run so far: no look at the averages comes sooner or later than this after the last.
constexpr double least_wait = 0.06, most_wait = 0.5;

/// Of h_std, between the halves of the averaged time.
constexpr double plain_drift = 0.1;

double mean_of(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The batches from `first` to twice that differ from the later ones by more than chance.
bool shows_transient(std::span<const double> batches, std::size_t first) {
    const std::span later = batches.subspan(2 * first);
    const double error =
        batch_error(later).error *
        std::sqrt(1 + static_cast<double>(later.size()) / static_cast<double>(first));
    return std::abs(mean_of(batches.subspan(first, first)) - mean_of(later)) >
           plain_transient * error;
}

}  // namespace

AverageJudge::AverageJudge(RingSetup ring, const RunSettings& run)
    : ring_(std::move(ring)),
      run_(run),
      steps_(ring_, run),
      averages_(ring_),
      speed_(ring_.flow_speed()),
      least_front_(least_front(ring_)) {
    // That of long waves, unless V is so flat that a car heeds its leader only for a moment.
    const RingSetup typical = typical_ring(ring_);
    const double lag = std::fmin(1 / std::abs(typical.ov->slope(typical.headway)),
                                 2 / typical.law().rate(typical.headway));
    begin_spell(run.dt ? Purpose::measuring : Purpose::rough, steps_.first(), lag);
}

void AverageJudge::begin_spell(Purpose purpose, double dt, double lag) {
    // A step that is rondo's own choice ends on a t_max that is the user's.
    if (const double left = t_max() - now(); run_.t_max && !run_.dt && ring_.reaction_time() == 0) {
        dt = left / std::ceil(left / dt);
    }
    const double stride = std::exp2(std::round(std::log2(lag / (usual_lag_place * dt))));
    spell_ = {purpose,
              dt,
              now(),
              0,
              {noisy_sampling, static_cast<int>(std::fmin(std::fmax(stride, 1), longest_stride))},
              spell_.halvings + 1};
    averages_ = Averages(ring_);
    averages_.correlate_by(spell_.sampling, dt);
}

Orders AverageJudge::orders() const {
    const double affordable = std::exp2(std::floor(std::log2(most_car_steps_in_leg / ring_.cars)));
    const double steps =
        std::min({averages_.steps_to_next(), std::max<double>(affordable, spell_.sampling.burst()),
                  std::max(steps_until(t_max(), now(), spell_.dt, run_.precision), 1.0)});
    Orders orders{spell_.dt, HUGE_VAL,
                  static_cast<int>(std::min<double>(steps, model::steps_per_round))};
    orders.forget = model::Forget::leg;
    orders.alarm.rounds = static_cast<int>(steps / orders.steps);
    orders.stiffest =
        run_.guards_stiffness && !run_.dt ? stiffest_noisy_step / spell_.dt : HUGE_VAL;
    orders.speed = speed_;
    orders.sampling = spell_.sampling;
    orders.clock = clock_;
    orders.least_front = least_front_;
    orders.watches_gaps = true;
    return orders;
}

std::optional<Ending> AverageJudge::observe(const Report& report, const FetchCars& /*fetch_cars*/) {
    const model::Observation& seen = report.observation;
    spell_.steps += seen.steps;
    clock_ += static_cast<std::uint64_t>(seen.steps);
    gap_min_ = ring_.counts_transient() ? std::min(gap_min_, seen.gap_min) : gap_min_;
    if (has_diverged(ring_, seen.census)) {
        RingResult result =
            divergence(ring_, seen.census, std::min(gap_min_, seen.gap_min), remarks_);
        complete(ring_, now(), result);
        result.dt = run_.dt ? steps_.first() : spell_.dt;
        const double likely = steps_.likely();
        remarks_.better_dt = run_.dt && result.dt > 2 * likely ? likely : 0;
        return Ending{result, remarks_};
    }
    const bool has_new_batch = averages_.add(report, speed_, spell_.dt);
    if (steps_until(t_max(), now(), spell_.dt, run_.precision) < 1) {
        return conclude(read());
    }
    const bool is_overdue = spell_.purpose == Purpose::rough && now() >= rough_share * t_max();
    if (!is_overdue && (!has_new_batch || spell_.steps < spell_.next_look)) {
        return std::nullopt;
    }
    const Reading reading = read();
    speed_ = reading.summary.v_mean.value;
    if (reading.count.mergers == Mergers::over && !is_overdue &&
        spell_.purpose != Purpose::checking) {
        average_anew();
        return std::nullopt;
    }
    if (reading.count.mergers == Mergers::to_come && run_.stop_early && !run_.t_max &&
        now() >= steps_.t_max_of_mergers()) {
        return conclude(reading);
    }
    if (is_overdue || has_enough(reading)) {
        if (go_on_from(reading)) {
            return std::nullopt;
        }
        if (run_.stop_early && (spell_.purpose == Purpose::checking || run_.dt ||
                                steps_.with_bias(reading, earlier_).v_std.error <=
                                    run_.statistical_tolerance * reading.summary.v_std.value)) {
            return conclude(reading);
        }
    }
    keep_lag_in_view();
    // Looking often would favour the moments at which the error happens to seem small.
    const double aim =
        (spell_.purpose == Purpose::rough ? rough_tolerances : 1) * run_.statistical_tolerance;
    const double lacking =
        std::pow(reading.summary.v_std.error / (aim * reading.summary.v_std.value), 2) - 1;
    const std::size_t fewest =
        spell_.purpose == Purpose::rough ? fewest_rough_batches : fewest_batches;
    const double wait =
        averages_.size() < fewest ? 1 : std::fmin(std::fmax(lacking, least_wait), most_wait);
    spell_.next_look = spell_.steps * (1 + wait);
    return std::nullopt;
}

void AverageJudge::average_anew() {
    spell_ = {spell_.purpose, spell_.dt, now(), 0, spell_.sampling, spell_.halvings};
    averages_ = Averages(ring_);
    averages_.correlate_by(spell_.sampling, spell_.dt);
    earlier_ = {};
}

void AverageJudge::keep_lag_in_view() {
    const std::optional<int> best = averages_.best_lag(averages_.size() / 4);
    int& stride = spell_.sampling.stride;
    const int better = !best                           ? stride
                       : *best >= model::lag_count - 2 ? std::min(2 * stride, longest_stride)
                       : *best < 2                     ? std::max(stride / 2, 1)
                                                       : stride;
    if (better != stride && spell_.stride_changes++ < most_stride_changes) {
        stride = better;
        averages_.correlate_by(spell_.sampling, spell_.dt);
    }
}

Reading AverageJudge::read() {
    const std::size_t size = averages_.size();
    const std::vector<double> counts = averages_.jam_counts();
    if (size < 2 * Averages::fewest_for_errors) {
        return {averages_.from(size / 2), spell_.dt, size / 2, false,
                jams_in(std::span(counts).subspan(size / 2))};
    }
    const std::vector<double> deviations = averages_.speed_deviations();
    const std::vector<double> speeds = averages_.mean_speeds();
    const Switches switches = switches_in(deviations);
    const bool comes_and_goes = switches.count > 1 && switches.count < enough_switches;
    const bool is_rough = spell_.purpose == Purpose::rough;

    Reading reading;
    for (std::size_t first = size / 32; !reading.is_steady && first <= size / 4; first *= 2) {
        // What shows no transient may still hold a little of one, so it is left out too.
        const bool is_last = comes_and_goes || 2 * first > size / 4;
        const bool is_transient = !comes_and_goes && (shows_transient(deviations, first) ||
                                                      shows_transient(speeds, first));
        if (is_transient && !is_last) {
            continue;
        }
        reading = {averages_.from(2 * first), spell_.dt, 2 * first, false,
                   jams_in(std::span(counts).subspan(2 * first))};
        Measured& deviation = reading.summary.v_std;
        const Interval times{spell_.start + static_cast<double>(reading.first) *
                                                averages_.steps_in_batch() * spell_.dt,
                             now()};
        const SlowWaves slow = slow_waves(ring_, deviation.value, times);

        deviation.error =
            std::fmax(deviation.error, slow_error_share * slow.error * deviation.value);
        reading.is_steady = !is_transient && reading.count.mergers == Mergers::none &&
                            reading.summary.independent >=
                                (is_rough ? fewest_rough_independent : fewest_independent) &&
                            !(slow.missing * deviation.value > most_missing * deviation.error);
        if (is_last) {
            break;
        }
    }
    // An unstable uniform flow is no state to stay in, however long a wave takes to grow on it.
    // Nor is a merger a switch.
    const bool has_left_state =
        switches.count == 1 && std::ranges::max(counts) <= 1 &&
        switches.first_stay >= lasting_stay &&
        (deviations.front() > deviations.back() || !ring_.is_linearly_unstable());
    remarks_.switches_rarely = remarks_.switches_rarely || has_left_state ||
                               (comes_and_goes && reading.summary.independent < enough_switches);
    return reading;
}

bool AverageJudge::has_enough(const Reading& reading) const {
    const bool is_rough = spell_.purpose == Purpose::rough;
    const Measured& deviation = reading.summary.v_std;
    return reading.is_steady &&
           averages_.size() >= (is_rough ? fewest_rough_batches : fewest_batches) &&
           deviation.error <=
               (is_rough ? rough_tolerances : 1) * run_.statistical_tolerance * deviation.value;
}

bool AverageJudge::go_on_from(const Reading& reading) {
    const Measured& deviation = reading.summary.v_std;
    bool halves = spell_.purpose == Purpose::rough;
    if (spell_.purpose == Purpose::measuring && run_.dt) {
        halves = run_.stop_early && spell_.dt > steps_.likely();
    } else if (spell_.purpose == Purpose::measuring) {
        const double error = steps_.with_bias(reading, earlier_).v_std.error;
        const double bias = std::sqrt(error * error - deviation.error * deviation.error);
        halves = bias > most_bias * run_.statistical_tolerance * deviation.value &&
                 spell_.halvings <= most_halvings;
    }
    if (halves) {
        earlier_ = reading;
        gap_min_ = reading.is_steady ? std::min(gap_min_, reading.summary.gap_min) : gap_min_;
        const double lag = reading.summary.lag.value;
        begin_spell(run_.dt ? Purpose::checking : Purpose::measuring, spell_.dt / 2,
                    std::isnan(lag) ? usual_lag_place * spell_.sampling.stride * spell_.dt : lag);
    }
    return halves;
}

Ending AverageJudge::conclude(const Reading& last) {
    const bool is_check = spell_.purpose == Purpose::checking;
    // A spell that t_max has cut short may say less than the one before.
    const bool is_cut_short =
        earlier_.is_steady && !last.is_steady && now() - spell_.start < spell_.start;
    const Reading& reading = is_check || is_cut_short ? earlier_ : last;
    const Summary summary = steps_.with_bias(reading, is_check || is_cut_short ? last : earlier_);
    const double allowed = run_.statistical_tolerance * summary.v_std.value;
    const bool is_met = is_check || (!is_cut_short && has_enough(last) &&
                                     (run_.dt || summary.v_std.error <= allowed));
    const bool is_merging = reading.count.mergers == Mergers::to_come;

    RingResult result{.status = is_merging ? Status::coarsening
                                : is_met   ? Status::fluctuating
                                           : Status::unsettled,
                      .T = summary.lag.value,
                      .v_B = summary.v_B.value,
                      .T_error = summary.lag.error,
                      .v_B_error = summary.v_B.error,
                      .jams = reading.count.jams,
                      .dt = run_.dt ? steps_.first() : reading.dt,
                      .gap_min = std::min({gap_min_, summary.gap_min, last.summary.gap_min})};
    summary.fill(result);
    summary.fill_extremes(result);
    complete(ring_, now(), result);

    const double error = reading.summary.v_std.error;
    if (run_.dt && summary.v_std.error > std::hypot(error, most_bias * allowed)) {
        remarks_.better_dt = std::min(steps_.likely(), result.dt / 2);
    }
    const std::vector<double> headways = averages_.headway_deviations();
    if (const std::span kept = std::span(headways).subspan(last.first); is_met && last.is_steady) {
        const double early = mean_of(kept.first(kept.size() / 2));
        const double late = mean_of(kept.subspan(kept.size() / 2));
        remarks_.headways_drift = late - early > plain_drift * late &&
                                  batch_error(kept).independent < fewest_rough_independent;
    }
    // Switches that came often enough in the end were averaged after all.
    const Switches switches = switches_in(averages_.speed_deviations());
    remarks_.switches_rarely = remarks_.switches_rarely && !(is_met && switches.count > 1);
    return {result, remarks_};
}

}  // namespace rondo
