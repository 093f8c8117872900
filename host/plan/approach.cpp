// The way to a jam that no guess leads to.
//
// A guess may dissolve, or end on a ripple, where a deep jam is stable too. But a dense ring jams
// from any queue. So the jam is made there, and the ring is brought to its own length in stages,
// which shrink as the jam nears its fold. The deeper of the two endings is the result.
#include <algorithm>
#include <numeric>

#include "judge/scales.hpp"
#include "plan/plan.hpp"
#include "start/dense_start.hpp"

namespace rondo {
namespace {

/// For the jam to form; and enough for a change of length to spread round the ring. The jam need
/// not settle: one that lags behind is larger, and so on the safe side.
constexpr double first_laps = 6, stage_laps = 2;
/// A stage only has to keep its jam, until it changes that by less than the second many cars. A
/// step that is too long would then put the fold in another place.
constexpr double stage_tolerance = 1e-3, fine_cars = 0.05;
/// In cars that the jam gains or loses: the last stage disturbs it by no more. Where cars stand the
/// fold is a corner, and the jam survives only disturbances as small as its distance from that.
constexpr double last_cars = 0.02, last_cars_with_floor = 5e-4;
constexpr int most_stages = 200;
/// A car is on a plateau if its speed is within this share of their range from that end. A jam is
/// far from its fold while it keeps more than the second many there.
constexpr double plateau_share = 0.005, fewest_on_plateau = 2;
/// Of the greatest swing in speed so far. With less than the first the jam has dissolved.
constexpr double dissolved = 0.1, healthy = 0.95;
/// A jam that is lost within so many cars of its goal is taken over that ground again, in stages
/// that move no more than the second many. Some bear no more, far from their fold.
constexpr double near_goal_cars = 3, gentle_cars = 0.05;

/// Of the guessed jam's swing. No jam has been seen at a mean headway further outside its chord.
constexpr double furthest_outside = 0.5;
/// Swings in speed that differ by less than the first factor are of one cycle. By less than the
/// second they are of like waves, of which the more regular is taken.
constexpr double same_depth = 1.02, like_depth = 1.2;

/// The swing in speed of a wave that lasts; otherwise 0.
double depth_of(const AttemptRecord& record) {
    const RingResult& result = record.ending.result;
    return merit(result.status) >= merit(Status::unsettled) && !record.ending.remarks.too_stiff
               ? result.v_max - result.v_min
               : 0;
}

bool is_better(const AttemptRecord& found, const AttemptRecord& earlier) {
    const double ratio = depth_of(found) / depth_of(earlier);
    if (!(ratio < like_depth && ratio > 1 / like_depth)) {
        return ratio > 1;
    }
    const auto rank = [](const AttemptRecord& record) {
        return std::pair(merit(record.status()), -record.ending.result.jams);
    };
    return rank(found) == rank(earlier) ? ratio > same_depth : rank(found) > rank(earlier);
}

bool is_cycle_asked_for(const Attempt& asked, const AttemptRecord& result) {
    return result.status() == Status::jam && result.ending.result.jams <= asked.ring.start.jams;
}

bool may_have_deeper_jam(const Attempt& asked, const AttemptRecord& result) {
    const RingSetup& ring = asked.ring;
    if (const Law law = ring.law(); !ring.fleet && law.allows(Shortcut::chords)) {
        // V's chords give the deepest jam. Only one of a few cars, near its fold, is unlike them.
        const Interval plateaus = asked.guess->plateaus;
        return result.status() == Status::uniform && !law.has_constant_coupling() &&
               std::abs(ring.headway - plateaus.middle()) <=
                   (0.5 + furthest_outside) * plateaus.width();
    }
    // No jam is deeper than one in which cars stand, unless limits make them overshoot.
    return !is_cycle_asked_for(asked, result) || ring.fleet || ring.driver.limits_acceleration() ||
           result.ending.result.v_min > ring.min_speed();
}

/// A change of a ring's length. The plateau that is to gain cars takes it up, which leaves the
/// other as it is.
class Stretching {
public:
    Stretching(const RingSetup& ring, const Cars& cars, double headway)
        : lengthens_(ring.headway > headway) {
        Interval speeds;
        for (int n = 0; const model::Car<double>& car : cars) {
            gaps_.push_back(car.h - (ring.fleet ? ring.fleet->type_of(n++).length()
                                                : ring.collision_headway()));
            range_ = range_.with(gaps_.back());
            speeds = speeds.with(car.v);
        }
        for (const double gap : gaps_) {
            weight_sum_ += weight(gap);
        }
        losing_plateau_ = static_cast<double>(std::ranges::count_if(cars, [&](const auto& car) {
            return std::abs(car.v - (lengthens_ ? speeds.low : speeds.high)) <
                   plateau_share * speeds.width();
        }));
        // No gap changes by more than half of their range, nor by a third of the way to a contact.
        const double room = lengthens_ || !ring.has_contact() ? HUGE_VAL : range_.low / 3;
        most_ = std::min(range_.width() / 2, room) * weight_sum_ / (range_.width() / 2) / ring.cars;
        const double mean_gap = std::accumulate(gaps_.begin(), gaps_.end(), 0.0) / ring.cars;
        most_ = std::min(most_, (lengthens_ ? range_.high - mean_gap : mean_gap - range_.low) / 2);
    }

    /// The most that the mean headway may change by.
    [[nodiscard]] double most() const { return most_; }
    /// About how many cars such a change moves from one plateau to the other.
    [[nodiscard]] double cars_moved(double change) const {
        return std::abs(change) * static_cast<double>(gaps_.size()) / range_.width();
    }

    /// The plateau that loses cars could bear twice the change.
    [[nodiscard]] bool is_far_from_fold(double change) const {
        return losing_plateau_ - 2 * cars_moved(change) > fewest_on_plateau;
    }

    void apply(double change, Cars& cars) const {
        for (std::size_t n = 0; n < cars.size(); ++n) {
            cars[n].h += change * static_cast<double>(cars.size()) * weight(gaps_[n]) / weight_sum_;
        }
    }

private:
    [[nodiscard]] double weight(double gap) const {
        return std::max(lengthens_ ? gap - range_.middle() : range_.middle() - gap, 0.0);
    }

    bool lengthens_;
    std::vector<double> gaps_;
    Interval range_;
    double weight_sum_ = 0, most_ = 0, losing_plateau_ = 0;
};

/// Where a stage has ended.
struct Foothold {
    double headway = 0;
    Cars cars;
    History history;

    void transfer(Archive& archive) { archive(headway, cars, history); }
};

class Approach final : public Plan {
public:
    std::optional<Attempt> next(const Attempt& asked, AttemptRecord* last,
                                AttemptRecord& result) override {
        if (last == nullptr) {
            return may_have_deeper_jam(asked, result) ? begin(asked) : std::nullopt;
        }
        const double headway = last->attempt.ring.headway, depth = depth_of(*last);
        if (!last->attempt.is_stage) {
            if (is_better(*last, result)) {
                result = *last;
            }
            return depth > dissolved * deepest_ ? std::nullopt : go_back(asked, result);
        }
        if (stages_ == 0 && (last->status() == Status::diverged || last->has_crashed())) {
            return begin(asked);
        }
        if (last->has_crashed() && forgive_crashes(asked)) {
            Attempt again =
                stage(asked, {headway, last->attempt.cars, last->attempt.history}, stage_laps);
            again.run.tolerance = last->attempt.run.tolerance;
            again.run.may_hurry = last->attempt.run.may_hurry;
            return again;
        }
        deepest_ = std::max(deepest_, depth);
        if (!(depth > dissolved * deepest_) || ++stages_ > most_stages) {
            return go_back(asked, result);
        }
        Foothold reached{headway, std::move(last->last_cars), std::move(last->last_history)};
        if (depth > healthy * deepest_) {
            sure_ = std::exchange(latest_, reached);
        }
        return go_on(asked, std::move(reached), depth, result);
    }

    void transfer(Archive& archive) override {
        archive(starts_tried_, stages_, deepest_, latest_, sure_, is_gentle_, passes_contact_);
    }

private:
    [[nodiscard]] Attempt stage(const Attempt& asked, Foothold from, double laps) const {
        // Unlike drivers keep the uniform flow of the ring's own length, which a stage does not
        // read.
        Attempt attempt{asked.ring, asked.run, std::nullopt, std::move(from.cars)};
        attempt.history = std::move(from.history);
        attempt.ring.headway = from.headway;
        attempt.run.tolerance = stage_tolerance;
        attempt.run.t_max = laps * longest_lap(asked.ring);
        attempt.run.passes_contact = passes_contact_;
        attempt.run.guards_stiffness = !passes_contact_;
        attempt.keeps_cars = attempt.is_stage = attempt.run.may_hurry = true;
        return attempt;
    }

    /// Late drivers may crash into a long jam, and yet stop in time for a short one. With a floor,
    /// a car that has crashed only stands until its gap opens, so the stages can go on through
    /// that. False if they cannot, or already do.
    bool forgive_crashes(const Attempt& asked) {
        return asked.ring.has_contact() && std::isfinite(asked.ring.min_speed()) &&
               !std::exchange(passes_contact_, true);
    }

    /// From the next of the dense starts, if the cars have run into each other from those before.
    std::optional<Attempt> begin(const Attempt& asked) {
        std::optional<DenseStart> start = dense_start(asked.ring, starts_tried_++);
        if (!start && forgive_crashes(asked)) {
            starts_tried_ = 0;
            return begin(asked);
        }
        if (!start) {
            return std::nullopt;
        }
        return stage(asked, {start->headway, std::move(start->cars), {}}, first_laps);
    }

    /// A jam that was lost near its goal may only have been stretched too roughly. It gets one more
    /// try, from before it can have been doomed.
    std::optional<Attempt> go_back(const Attempt& asked, const AttemptRecord& result) {
        if (is_gentle_ || sure_.cars.empty() ||
            Stretching(asked.ring, latest_.cars, latest_.headway)
                    .cars_moved(asked.ring.headway - latest_.headway) > near_goal_cars) {
            return std::nullopt;
        }
        is_gentle_ = true;
        stages_ = 1;
        return go_on(asked, std::move(sure_), deepest_, result);
    }

    [[nodiscard]] std::optional<Attempt> go_on(const Attempt& asked, Foothold from, double depth,
                                               const AttemptRecord& result) const {
        const double left = asked.ring.headway - from.headway;
        const Stretching stretching(asked.ring, from.cars, from.headway);
        const double most = std::min(
            stretching.most(), is_gentle_ ? gentle_cars / stretching.cars_moved(1) : HUGE_VAL);
        if (!(most > 0)) {
            return std::nullopt;
        }
        const double moved = stretching.cars_moved(left);
        const bool is_last =
            moved < (std::isfinite(asked.ring.min_speed()) ? last_cars_with_floor : last_cars);
        const bool is_safe = stretching.is_far_from_fold(std::clamp(left, -most, most));
        const double change = is_last ? left : std::clamp(is_safe ? left : left / 2, -most, most);
        stretching.apply(change, from.cars);
        from.headway += change;
        if (!is_last) {
            Attempt attempt = stage(asked, std::move(from), stage_laps);
            attempt.run.tolerance = moved < fine_cars ? asked.run.tolerance : stage_tolerance;
            attempt.run.may_hurry = is_safe;
            return attempt;
        }
        if (is_cycle_asked_for(asked, result) && depth < same_depth * depth_of(result)) {
            return std::nullopt;
        }
        Attempt attempt{asked.ring, asked.run, std::nullopt, std::move(from.cars),
                        asked.keeps_cars};
        attempt.history = std::move(from.history);
        attempt.run.may_hurry = false;  // a coarse step puts the fold in another place
        return attempt;
    }

    int starts_tried_ = 0, stages_ = 0;
    double deepest_ = 0;
    Foothold latest_, sure_;  ///< the last two at which the jam was healthy
    bool is_gentle_ = false, passes_contact_ = false;
};

}  // namespace

std::unique_ptr<Plan> approach() { return std::make_unique<Approach>(); }

}  // namespace rondo
