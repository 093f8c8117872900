// The part of observing that runs once a round, on the back end. It adds the round's census and the
// probe's log to the ring's notes, and tells whether they hold news for the host.
#pragma once

#include "rondo/model/inside_step.hpp"
#include "rondo/model/observation.hpp"

namespace rondo::model {

/// Plain bytes, the same on every back end, so that a ring can move in the middle of a leg.
class Notes {
public:
    [[nodiscard]] RONDO_SHARED const Observation& observation() const { return leg_; }
    [[nodiscard]] RONDO_SHARED const Front* fronts() const { return fronts_; }

    [[nodiscard]] RONDO_SHARED const Samples& samples() const { return samples_; }

    RONDO_SHARED void begin(Forget forget) {
        if (forget == Forget::nothing) {
            return;
        }
        for (double& time : leader_crossed_) {
            time = forget == Forget::leg ? time - leg_time_ : NAN;
        }
        if (forget == Forget::everything) {
            for (Interval& range : snapshots_) {
                range = {};
            }
            next_snapshot_ = 0;
            spell_ = earlier_spell_ = {};
        }
        leg_ = {};
        leg_time_ = 0;
        samples_ = {};
    }

    /// Those of a round, before the round itself is added.
    template <class Real>
    RONDO_SHARED void add_samples(const RingJob<Real>& job, const Samples& round) {
        samples_.add(round);
        samples_.moments.count = job.sampling.taken_before(leg_.steps + job.steps);
        leg_.moments = samples_.moments;
    }

    /// True if the leg ends with this round. `lap` is about how long a lap takes.
    template <class Kind, class Real>
    RONDO_SHARED bool add(const RingJob<Real>& job, const Alarm& alarm, double lap,
                          const Census& census, const ProbeLog<Real>& log) {
        leg_.undone = job.exact && !census.is_finite();
        if (leg_.undone) {
            return true;
        }
        const double dt = job.dt;
        add_fronts<Kind>(job, log);
        const Extremes turns = extremes_in<Kind>(job, log.turns);
        add_to_spell(turns, lap);
        // A snapshot of a few cars may miss the extremes that the probe has been through.
        // Unlike drivers have unlike headways, so there only the probe's own count.
        add_snapshot(job.is_mixed ? leg_.extremes.h : turns.h.with({census.h_min, census.h_max}));
        if (job.sampling.every == 0) {
            leg_.moments.add(Moments{1,
                                     census.speed_sum - static_cast<double>(job.speed) * job.cars,
                                     census.speed_square, census.headway_square});
        }
        leg_.squares.headway += dt * log.squares.first;
        leg_.squares.speed += dt * log.squares.second;
        if (job.watches_gaps) {
            leg_.gap_min = lesser(leg_.gap_min, static_cast<double>(log.closest) - job.car_length);
        }
        leg_.census = census;
        leg_.distance += dt * log.speed_sum;
        leg_.steps += job.steps;
        leg_time_ = dt * leg_.steps;
        return !census.is_finite() || leg_.overflowed || leg_.steps >= alarm.rounds * job.steps ||
               leg_.front_count >= alarm.fronts || alarm.overdamped.holds(census.reach()) ||
               alarm.stable.holds(census.spared_reach()) ||
               leg_.recent.is_off_centre(job.level, alarm.level_leeway);
    }

private:
    /// Enough that a small ring, whose few cars sample its wave thinly, is seen in several phases.
    static constexpr int snapshot_count = 6;
    /// A spell lasts this many laps, so that it holds every turn though the lap is known roughly.
    static constexpr double laps_per_spell = 1.05;

    template <class Kind, class Real>
    RONDO_SHARED void add_fronts(const RingJob<Real>& job, const ProbeLog<Real>& log) {
        const double dt = job.dt;
        leg_.overflowed = log.count > max_crossings;
        for (int i = 0; i < log.count && !leg_.overflowed; ++i) {
            const auto& entry = log.entries[i];
            const Bracket<Real>& step = entry.bracket;
            const InsideStep<Kind, Real> inside(job.ov, job.a, job.dt, step);
            const double start = dt * (leg_.steps + entry.step);
            const bool leader_falls = step.before.leader.h > job.level;
            bool leader_crosses = leader_falls != (step.after.leader.h > job.level);
            const double leader_time =
                leader_crosses ? start + inside.leader_crossing(job.level) : 0;
            if (const bool falls = step.before.probe.h > job.level;
                falls != (step.after.probe.h > job.level)) {
                const Real t = inside.probe_crossing(job.level);
                if (leader_crosses && leader_time <= start + t) {
                    leader_crossed_[leader_falls ? 1 : 0] = leader_time;
                    leader_crosses = false;
                }
                const double rate = magnitude(inside.headway_rate(t));
                add_front(start + t, leg_.distance + dt * entry.speed_sum + inside.distance(t),
                          rate, falls, squares_at(job, entry, t));
            }
            if (leader_crosses) {
                leader_crossed_[leader_falls ? 1 : 0] = leader_time;
            }
        }
    }

    /// By the trapezoidal rule, less a constant.
    template <class Real>
    [[nodiscard]] RONDO_SHARED Squares squares_at(const RingJob<Real>& job,
                                                  const typename ProbeLog<Real>::Entry& entry,
                                                  double t) const {
        const Car<Real> about{job.mean_headway, job.speed};
        const Pair<Real> from = with_squares({}, entry.bracket.before.probe, about);
        const Pair<Real> to = with_squares({}, entry.bracket.after.probe, about);
        const double dt = job.dt;
        const auto integral = [&](double sum, double first, double last) {
            return dt * (sum - first / 2) + t * (first + (last - first) * t / (2 * dt));
        };
        return {leg_.squares.headway + integral(entry.squares.first, from.first, to.first),
                leg_.squares.speed + integral(entry.squares.second, from.second, to.second)};
    }

    RONDO_SHARED void add_front(double time, double distance, double rate, bool falls,
                                Squares squares) {
        double& leader = leader_crossed_[falls ? 1 : 0];
        leg_.overflowed = leg_.front_count == max_fronts;
        if (!leg_.overflowed) {
            fronts_[leg_.front_count++] = {time, distance, falls ? -rate : rate, time - leader,
                                           squares};
        }
        leader = NAN;
    }

    template <class Kind, class Real>
    static RONDO_SHARED Extremes extremes_in(const RingJob<Real>& job, const Turns<Real>& turns) {
        Extremes found{{}, {}, static_cast<double>(job.dt) * job.steps};
        for (int turn = 0; turn < turn_count; ++turn) {
            if (turns.has(turn)) {
                const Bracket<Real>& step = turns.bracket[turn];
                const InsideStep<Kind, Real> inside(job.ov, job.a, job.dt, step);
                found.h = found.h.with(step.before.probe.h).with(step.after.probe.h);
                found.v = found.v.with(step.before.probe.v).with(step.after.probe.v);
                if (turn == lowest_headway || turn == highest_headway) {
                    found.h = found.h.with(inside.turning_headway(turn == highest_headway));
                } else {
                    found.v = found.v.with(inside.turning_speed(job.ov, turn == highest_speed));
                }
            }
        }
        return found;
    }

    static RONDO_SHARED Extremes joined(const Extremes& p, const Extremes& q) {
        return {p.h.with(q.h), p.v.with(q.v), p.duration + q.duration};
    }

    RONDO_SHARED void add_to_spell(const Extremes& round, double lap) {
        if (spell_.duration > laps_per_spell * lap) {
            earlier_spell_ = spell_;
            spell_ = {};
        }
        spell_ = joined(spell_, round);
        if (spell_.duration > laps_per_spell * lap) {
            earlier_spell_ = {};
        }
        leg_.extremes = joined(earlier_spell_, spell_);
    }

    RONDO_SHARED void add_snapshot(Interval headways) {
        snapshots_[next_snapshot_] = headways;
        next_snapshot_ = (next_snapshot_ + 1) % snapshot_count;
        for (const Interval& range : snapshots_) {
            headways = headways.with(range);
        }
        leg_.recent = headways;
        leg_.widest = greater(leg_.widest, headways.width());
    }

    Observation leg_;
    double leg_time_ = 0;
    double leader_crossed_[2]{NAN, NAN};  ///< rising and falling; NaN once the probe has followed
    Interval snapshots_[snapshot_count];
    int next_snapshot_ = 0;
    Extremes spell_, earlier_spell_;
    Samples samples_;
    Front fronts_[max_fronts]{};
};

}  // namespace rondo::model
