// Cycles off the main branch. A plain integration of the ring, from waves of several sizes, shows
// roughly where a stable one is. The numbers that are reported still come from collocation alone.
#include <algorithm>
#include <functional>
#include <numbers>
#include <numeric>

#include "cpu/engine.hpp"
#include "law/stability.hpp"
#include "plan/ring_run.hpp"
#include "start/cars.hpp"
#include "start/dense_start.hpp"
#include "theory/general.hpp"
#include "theory/interruption.hpp"

namespace rondo::theory {
namespace {

/// Beyond this many of the fastest rate in a coasting time the steps are too many, and collocation
/// fails anyway.
constexpr double stiffest = 200;
/// Newton's method is tried after this many laps, and again each time that they have doubled.
constexpr int first_laps = 5, most_laps = 160, most_watched_laps = 10;
/// Of the first swing: a wave that has shrunk or grown this much is given up.
constexpr double died = 1e-4, ran_away = 1e4;
/// Of the swing. A solution further from the ring's own wave is not the one that it settles on.
/// The second is for a wave that is not a whole number of cars long, and so not quite that ring's.
constexpr double same_wave = 0.02, like_wave = 0.3;
/// Of the swing. A plateau this near to uniform flow can be made longer with no effect.
constexpr double flat = 1e-9;
/// A wave is lengthened by no more than this share at a time.
constexpr double growth = 0.25;
/// A rough ring that blows up is tried again with a step this many times shorter, up to the second.
constexpr double finer = 4, most_fineness = 16;

/// Of dt times the fastest rate. Newton's method mends the error.
constexpr double rough_step = 0.25;

/// The plainest, so that a prediction does not depend on the processor.
std::unique_ptr<Engine> plain_engine() {
    return cpu::make_engine(cpu::instruction_sets().back(), Precision::float64);
}

/// A ring on the CPU back end, which only gives Newton's method a guess.
class RoughRing {
public:
    /// Its step is this many times shorter than usual.
    RoughRing(const RingSetup& ring, const Departure& start, double fineness) {
        const Law law = ring.law();
        double closest = std::ranges::min(start.cars, {}, &model::Car<double>::h).h;
        // A stage may have left a car standing at any gap, however small.
        if (!start.history.empty() && law.derivation() != nullptr) {
            closest = std::max(closest, law.derivation()->rising.low);
        }
        dt_ = rough_step / law.fastest_rate(closest) / fineness;
        dt_ /= law.smoothness() == model::Smoothness::jumps ? most_fineness
                                                            : 1;  // RK4 is of the first order there
        dt_ = law.reaction_time() > 0 ? law.reaction_time() / std::ceil(law.reaction_time() / dt_)
                                      : dt_;
        slot_ = start.admit(*engine_, ring, {dt_, ring.headway, 1});
    }

    [[nodiscard]] double dt() const { return dt_; }

    /// The first car's headway, once in so many steps.
    std::vector<double> run(double time, int steps) {
        std::vector<double> headways(static_cast<std::size_t>(time / dt_ / steps));
        for (double& h : headways) {
            heed_stop_flag();
            engine_->order(slot_, {dt_, HUGE_VAL, steps});
            engine_->advance();
            h = engine_->cars(slot_).front().h;
        }
        return headways;
    }

private:
    std::unique_ptr<Engine> engine_ = plain_engine();
    Slot slot_ = 0;
    double dt_ = 0;
};

/// The last whole period of one car's headways, spread over `nodes` nodes.
std::optional<Wave> last_period(const Law& law, const std::vector<double>& headways, double dt,
                                int nodes, int per_lag) {
    const double level = std::midpoint(std::ranges::min(headways), std::ranges::max(headways));
    std::vector<double> falls;  // in steps
    for (std::size_t i = 0; i + 1 < headways.size(); ++i) {
        if (headways[i] > level && headways[i + 1] <= level) {
            falls.push_back(static_cast<double>(i) +
                            (headways[i] - level) / (headways[i] - headways[i + 1]));
        }
    }
    if (falls.size() < 2) {
        return std::nullopt;
    }
    const double first = falls[falls.size() - 2];
    const double stride = (falls.back() - first) / nodes;
    Wave wave{
        {}, per_lag, stride * dt * per_lag, 0, may_overshoot(law, std::ranges::min(headways))};
    for (int node = 0; node < nodes; ++node) {
        const double place = first + node * stride;
        const auto i = static_cast<std::size_t>(place);
        const double h = std::lerp(headways[i], headways[i + 1], place - static_cast<double>(i));
        wave.h.push_back(h);
        wave.backward_speed += (h / wave.lag - law.ov().speed(h)) / nodes;
    }
    return wave;
}

std::optional<Wave> settle(const RingSetup& setup, const Departure& start, int nodes, int per_lag,
                           double fineness = 1) {
    const Law law = setup.law();
    const MeanHeadway mean{.value = setup.headway, .is_known_stable = true};
    const auto [closest, furthest] = std::ranges::minmax(start.cars, {}, &model::Car<double>::h);
    const Interval flanks{closest.h, furthest.h};
    // Longer than any ring's, even of three cars.
    const double lap = setup.cars * std::numbers::pi * law.coasting_time();
    RoughRing ring(setup, start, fineness);
    for (int laps = first_laps, done = 0; laps <= most_laps; done = laps, laps *= 2) {
        // Limits can make a large wave much slower than that.
        const int watched =
            law.driver().limits_acceleration() ? std::min(laps / 2, most_watched_laps) : 2;
        ring.run((laps - done - watched) * lap, model::steps_per_round);
        const std::vector<double> headways = ring.run(watched * lap, 1);
        const double swing = std::ranges::max(headways) - std::ranges::min(headways);
        // The cars may have come closer than the step allows for.
        if (std::isnan(headways.back()) && !law.has_constant_coupling() &&
            fineness < most_fineness) {
            return settle(setup, start, nodes, per_lag, finer * fineness);
        }
        if (!(swing > died * flanks.width() && swing < ran_away * flanks.width())) {
            break;
        }
        // Where the cars are closest, the grid must follow the law's own rate.
        const double brakings = law.rate(std::ranges::min(headways)) / law.rate(mean.value);
        const auto denser = static_cast<int>(std::clamp(brakings / per_lag * 2, 1.0, finer));
        std::optional<Wave> wave =
            last_period(law, headways, ring.dt(), denser * nodes, denser * per_lag);
        if (wave && converge(law, *wave, mean, 20) &&
            std::abs(wave->swing() / swing - 1) < (nodes % per_lag == 0 ? same_wave : like_wave)) {
            return wave;
        }
    }
    return std::nullopt;
}

/// Adds cars to both plateaus, in the ratio that keeps the mean headway.
bool lengthen(const Law& law, Wave& wave, MeanHeadway& mean, int missing_nodes) {
    for (int nodes = wave.size(); missing_nodes > 0;) {
        const int more = std::min(missing_nodes, static_cast<int>(growth * nodes));
        const auto low = static_cast<int>(
            std::lround(more * (wave.h[wave.plateau(false)] - mean.value) /
                        (wave.h[wave.plateau(false)] - wave.h[wave.plateau(true)])));
        for (const bool is_low : {true, false}) {
            const int node = wave.plateau(is_low);
            const int count = is_low ? low : more - low;
            const double h = wave.h[node];
            if (std::abs((law.ov().speed(h) + wave.backward_speed) * wave.lag - h) <
                flat * wave.swing()) {
                (is_low ? mean.spare_low : mean.spare_high) +=
                    static_cast<double>(count) / wave.per_lag;
            } else {
                wave.linger(node, count);
            }
        }
        nodes += more;
        missing_nodes -= more;
        if (!converge(law, wave, mean, 20)) {
            return false;
        }
    }
    return true;
}

/// From all of V's corners down to a ripple.
std::vector<Interval> trial_flanks(const Law& law, double mean) {
    const model::Shape& shape = law.ov().shape();
    constexpr double least_gap_share = 0.3;  // any closer, and the steps would be too many
    const double least = law.headways().low;
    const double closest = std::isfinite(least) ? std::lerp(least, mean, least_gap_share) : least;
    const Interval all{std::max(std::min(shape.knots.front(), mean) - shape.width / 4, closest),
                       std::max(shape.knots.back(), mean) + shape.width / 4};
    std::vector<Interval> flanks;
    for (const double share : {1.0, 0.5, 0.15, 0.02}) {
        flanks.push_back({std::lerp(mean, all.low, share), std::lerp(mean, all.high, share)});
    }
    return flanks;
}

/// One wave, with its flanks at these headways.
Cars square_wave(const RingSetup& ring, Interval flanks) {
    const int low = std::clamp(
        static_cast<int>(std::lround(ring.cars * (flanks.high - ring.headway) / flanks.width())), 1,
        ring.cars - 1);
    const double share = static_cast<double>(low) / ring.cars;
    // Where the law has a contact, the rounding above must not push a car across it.
    const double depth = std::min(flanks.width(), std::isfinite(ring.law().contact())
                                                      ? (ring.headway - flanks.low) / (1 - share)
                                                      : HUGE_VAL);
    Cars start;
    for (int n = 0; n < ring.cars; ++n) {
        const double h = ring.headway + depth * (share - (n < low ? 1 : 0));
        start.push_back({h, ring.ov->speed(h)});
    }
    return start;
}

/// Outside the OV family cars may not survive a square wave, so there the fronts are soft.
std::vector<Departure> trial_starts(const RingSetup& ring, Interval near) {
    std::vector<Departure> starts;
    if (!ring.ov->is_derived()) {
        for (const Interval& flanks : trial_flanks(ring.law(), ring.headway)) {
            starts.push_back({square_wave(ring, flanks)});
        }
        return starts;
    }
    if (near.width() > 0) {
        starts.push_back({ready_made_jam(ring, {near, mild_bump(ring).front_cars})});
    }
    for (const JamGuess& guess : guess_jams(ring)) {
        starts.push_back({ready_made_jam(ring, guess)});
    }
    starts.push_back({ready_made_jam(ring, mild_bump(ring))});
    return starts;
}

std::vector<Departure> dense_starts(const RingSetup& ring, Interval /*near*/) {
    std::vector<Departure> starts;
    while (std::optional<DenseStart> start = dense_start(ring, static_cast<int>(starts.size()))) {
        starts.push_back({std::move(start->cars)});
    }
    return starts;
}

/// The last cars from which the `jam` start sets out, if it ends on a jam.
std::vector<Departure> staged_start(const RingSetup& ring, Interval /*near*/) {
    const RingRun run =
        run_to_end(*plain_engine(), ring, for_fate_alone(ring, Precision::float64), heed_stop_flag);
    return run.result().jams == 1 ? std::vector{run.attempt().departure()}
                                  : std::vector<Departure>{};
}

RingSetup ring_of(const Law& law, int cars, double headway) {
    return {Ov(Ov(), &law.ov()), law.sensitivity(), cars, headway, {}, law.driver()};
}

using Starts = std::vector<Departure> (*)(const RingSetup&, Interval);

/// The first on its rough grid that `accepts` takes.
std::optional<Cycle> search(const Law& law, const FiniteRing& ring, Starts starts_for,
                            const std::function<bool(Cycle&)>& accepts) {
    if (law.fastest_rate(ring.headway) * law.coasting_time() > stiffest ||
        ring.headway <= law.contact()) {
        return std::nullopt;
    }
    const int per_lag = ring.usual_grid();
    const auto all_nodes = static_cast<int>(std::lround(ring.wave_cars() * per_lag));
    const int nodes = std::min(all_nodes, static_cast<int>(most_searched_cars) * per_lag);
    const RingSetup setup = ring_of(law, (nodes + per_lag / 2) / per_lag, ring.headway);
    for (const Departure& start : starts_for(setup, ring.near)) {
        if (std::optional<Wave> wave = settle(setup, start, nodes, per_lag)) {
            Cycle cycle{*wave, {.value = ring.headway, .is_known_stable = true}, wave->per_lag};
            if (lengthen(law, cycle.wave, cycle.mean,
                         (all_nodes - nodes) * (cycle.rough_per_lag / per_lag)) &&
                accepts(cycle)) {
                return cycle;
            }
        }
    }
    return std::nullopt;
}

std::optional<Cycle> solved_from(const Law& law, const FiniteRing& ring, Starts starts_for) {
    return search(law, ring, starts_for, [&](Cycle& cycle) {
        return converge_grid(law, cycle.wave, cycle.mean, ring.accuracy);
    });
}

}  // namespace

std::optional<Cycle> searched_cycle(const Law& law, const FiniteRing& ring) {
    return solved_from(law, ring, trial_starts);
}

std::optional<Cycle> staged_cycle(const Law& law, const FiniteRing& ring) {
    return solved_from(law, ring, staged_start);
}

std::optional<Cycle> dense_cycle(const Law& law, FiniteRing ring) {
    const std::optional<DenseStart> start = dense_start(ring_of(law, ring.cars, ring.headway), 0);
    if (!start) {
        return std::nullopt;
    }
    ring.headway = start->headway;
    return search(law, ring, dense_starts, [](Cycle&) { return true; });
}

std::optional<Cycle> likeliest_cycle(const Law& law, FiniteRing ring) {
    const std::vector<Interval> ranges =
        unstable_ranges(law, std::min(ring.wave_cars(), most_searched_cars));
    for (const Interval& range : ranges) {
        ring.headway = range.middle();
        if (auto found = std::isfinite(ring.headway)
                             ? search(law, ring, trial_starts, [](Cycle&) { return true; })
                             : std::nullopt) {
            return found;
        }
    }
    return std::nullopt;
}

}  // namespace rondo::theory
