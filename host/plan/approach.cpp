#include "plan/approach.hpp"

#include <algorithm>
#include <utility>

#include "law/stability.hpp"
#include "start/cars.hpp"

namespace rondo {
namespace {

/// Each goes half of the way that is left, so the last disturbs the jam by under 1% of it.
constexpr int stages = 8;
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

}  // namespace

Approach::Approach(const RingSetup& ring, const JamGuess& likeliest, const JamGuess& harmless) {
    const Interval plateaus = likeliest.plateaus;
    if (ring.law().has_constant_coupling() ||
        std::abs(ring.headway - plateaus.middle()) > (0.5 + furthest_outside) * plateaus.width()) {
        return;
    }
    first_headway_ = nearest_unstable_headway(ring);
    if (!std::isnan(first_headway_)) {
        cars_ = ready_made_jam(this->ring(ring), harmless);
    }
}

bool Approach::has_arrived() const { return stage_ == stages; }

RingSetup Approach::ring(RingSetup own) const {
    own.headway += has_arrived() ? 0 : std::ldexp(first_headway_ - own.headway, -stage_);
    return own;
}

RunSettings Approach::settings(const RingSetup& own, RunSettings run) const {
    run.may_hurry = false;  // a coarse step puts the fold in another place
    if (!has_arrived()) {
        run.tolerance = stage_tolerance;
        run.t_max = (stage_ == 0 ? first_laps : stage_laps) * own.cars * own.law().longest_lag();
        run.stop_early = run.needs_only_fate = true;
    }
    return run;
}

bool Approach::go_on(const RingSetup& own, Cars cars) {
    ++stage_;
    cars_ = std::move(cars);
    change_length(ring(own), cars_);
    return std::ranges::all_of(cars_, [contact = own.law().contact()](const auto& car) {
        return car.h > contact && std::isfinite(car.h + car.v);
    });
}

}  // namespace rondo
