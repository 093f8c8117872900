// The way to a jam that no guess leads to.
//
// Where the coupling varies with the gap, a jam near its fold is a dip of a few cars, which looks
// like none of the guesses and which few starts reach. So it is made where uniform flow is
// unstable, and the ring is then brought to its own length in ever smaller stages.
#include <algorithm>
#include <utility>

#include "law/stability.hpp"
#include "plan/plan.hpp"

namespace rondo {
namespace {

/// Each goes half of the way that is left, so the last disturbs the jam by under 1% of it.
/// Where cars stand, the fold is a corner, and the jam survives only disturbances as small as its
/// distance from that.
constexpr int usual_stages = 8, stages_with_floor = 15;

int stages_for(const RingSetup& ring) {
    return std::isfinite(ring.driver.min_speed) ? stages_with_floor : usual_stages;
}
/// At most, for the jam to form; and enough for a change of length to spread round the ring. The
/// jam need not settle: one that lags behind is larger, and so on the safe side.
constexpr double first_laps = 30, stage_laps = 2;
/// A stage only has to keep its jam.
constexpr double stage_tolerance = 1e-3;
/// Of the guessed jam's swing. No jam has been seen at a mean headway further outside it.
constexpr double furthest_outside = 0.5;

/// The middle of the nearest range in which long waves grow; NaN if there is none.
double nearest_unstable_headway(const RingSetup& ring) {
    const Law law = ring.law();
    double nearest = NAN;
    double least_distance = HUGE_VAL;
    for (const Interval& range : unstable_ranges(law, long_ring)) {
        const double distance = std::max(range.low - ring.headway, ring.headway - range.high);
        if (range.low > law.contact() && std::isfinite(range.high) && distance < least_distance) {
            least_distance = distance;
            nearest = range.middle();
        }
    }
    return nearest;
}

/// The plateau that is to gain cars takes up the change, which leaves the other as it is.
void change_length(const RingSetup& ring, Cars& cars) {
    const auto [closest, furthest] = std::ranges::minmax(cars, {}, &model::Car<double>::h);
    double mean = 0;
    for (const model::Car<double>& car : cars) {
        mean += car.h / ring.cars;
    }
    const double fixed = ring.headway > mean ? closest.h : furthest.h;
    const double stretch = (ring.headway - fixed) / (mean - fixed);
    for (auto& [h, v] : cars) {
        const double before = std::exchange(h, fixed + stretch * (h - fixed));
        v += ring.ov->speed(h) - ring.ov->speed(before);
    }
}

class Approach final : public Plan {
public:
    std::optional<Attempt> next(const Attempt& asked, AttemptRecord* last,
                                AttemptRecord& result) override {
        if (last == nullptr) {
            return begin(asked, result);
        }
        if (last->has_crashed() || last->status() == Status::uniform) {
            return std::nullopt;
        }
        if (stage_++ == stages_for(asked.ring)) {
            result = *last;
            return std::nullopt;
        }
        Attempt attempt = staged(asked);
        change_length(attempt.ring, attempt.cars = std::move(last->last_cars));
        const auto is_open = [contact = asked.ring.law().contact()](const auto& car) {
            return car.h > contact && std::isfinite(car.h + car.v);
        };
        return std::ranges::all_of(attempt.cars, is_open) ? std::optional(attempt) : std::nullopt;
    }

    void transfer(Archive& archive) override { archive(stage_, first_headway_); }

private:
    /// Not if the guesses can be trusted, or the ring is far from the likeliest.
    std::optional<Attempt> begin(const Attempt& asked, const AttemptRecord& result) {
        const RingSetup& ring = asked.ring;
        const Interval plateaus = asked.guess->plateaus;
        if (result.status() != Status::uniform || ring.law().has_constant_coupling() ||
            std::abs(ring.headway - plateaus.middle()) >
                (0.5 + furthest_outside) * plateaus.width()) {
            return std::nullopt;
        }
        first_headway_ = nearest_unstable_headway(ring);
        Attempt attempt = staged(asked);
        attempt.guess = result.attempt.guess;  // whose cars have not run into each other
        return std::isnan(first_headway_) ? std::nullopt : std::optional(attempt);
    }

    /// After the last stage the ring has its own length, and is run to its verdict.
    [[nodiscard]] Attempt staged(const Attempt& asked) const {
        Attempt attempt{asked.ring, asked.run};
        RingSetup& ring = attempt.ring;
        RunSettings& run = attempt.run;
        run.may_hurry = false;  // a coarse step puts the fold in another place
        if (stage_ < stages_for(ring)) {
            ring.headway += std::ldexp(first_headway_ - ring.headway, -stage_);
            run.tolerance = stage_ < usual_stages ? stage_tolerance : run.tolerance;
            run.t_max =
                (stage_ == 0 ? first_laps : stage_laps) * ring.cars * ring.law().longest_lag();
            run.stop_early = run.needs_only_fate = attempt.keeps_cars = true;
        }
        return attempt;
    }

    int stage_ = 0;
    double first_headway_ = 0;
};

}  // namespace

std::unique_ptr<Plan> approach() { return std::make_unique<Approach>(); }

}  // namespace rondo
