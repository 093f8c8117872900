// Cycles off the main branch. A plain integration of the ring, from waves of several sizes, shows
// roughly where a stable one is. The numbers that are reported still come from collocation alone.
#include <algorithm>
#include <numbers>
#include <numeric>

#include "theory/general.hpp"
#include "theory/interruption.hpp"

namespace rondo::theory {
namespace {

/// A longer ring's wave is grown from that of one this long.
constexpr double most_cars = 60;
/// Of dt times the fastest rate. Newton's method mends the error.
constexpr double rough_step = 0.25;
/// Beyond this ratio of V' to a the steps are too many, and collocation fails anyway.
constexpr double stiffest = 200;
/// Newton's method is tried after this many laps, and again each time that they have doubled.
constexpr int first_laps = 5, most_laps = 160;
/// Of the first swing: a wave that has shrunk or grown this much is given up.
constexpr double died = 1e-4, ran_away = 1e4;
/// Of the swing. A solution further from the ring's own wave is not the one that it settles on.
constexpr double same_wave = 0.02;
/// Of the swing. A plateau this near to uniform flow can be made longer with no effect.
constexpr double flat = 1e-9;
/// A wave is lengthened by no more than this share at a time.
constexpr double growth = 0.25;
constexpr int least_per_delay = 16;

class RoughRing {
public:
    /// One wave, with its flanks at these headways.
    RoughRing(const OvFunction& ov, double a, int cars, double mean, Interval flanks)
        : ov_(ov), a_(a), dt_(rough_step / std::max(a, ov.slopes().high)), state_(2 * cars) {
        const int low =
            std::clamp(static_cast<int>(std::lround(cars * (flanks.high - mean) / flanks.width())),
                       1, cars - 1);
        for (int n = 0; n < cars; ++n) {
            state_[n] =
                mean + flanks.width() * (static_cast<double>(low) / cars - (n < low ? 1 : 0));
            state_[cars + n] = ov.speed(state_[n]);
        }
    }

    [[nodiscard]] double dt() const { return dt_; }

    /// The first car's headway at each step.
    std::vector<double> run(double time) {
        heed_stop_flag();
        std::vector<double> headways(static_cast<std::size_t>(time / dt_));
        for (double& h : headways) {
            h = state_[0];
            step();
        }
        return headways;
    }

private:
    void step() {
        const std::size_t cars = state_.size() / 2;
        sum_ = stage_ = next_ = state_;
        for (const auto& [weight, ahead] :
             {std::pair{dt_ / 6, dt_ / 2}, {dt_ / 3, dt_ / 2}, {dt_ / 3, dt_}, {dt_ / 6, 0.0}}) {
            for (std::size_t n = 0; n < cars; ++n) {
                const double v = stage_[cars + n];
                const double dh = stage_[n == 0 ? 2 * cars - 1 : cars + n - 1] - v;
                const double dv = a_ * (ov_.speed(stage_[n]) - v);
                sum_[n] += weight * dh;
                sum_[cars + n] += weight * dv;
                next_[n] = state_[n] + ahead * dh;
                next_[cars + n] = state_[cars + n] + ahead * dv;
            }
            stage_.swap(next_);
        }
        state_.swap(sum_);
    }

    const OvFunction& ov_;
    double a_, dt_;
    std::vector<double> state_;  ///< the headways, then the speeds
    std::vector<double> sum_, stage_, next_;
};

/// The last whole period of one car's headways, spread over `nodes` nodes.
std::optional<Wave> last_period(const OvFunction& ov, const std::vector<double>& headways,
                                double dt, int nodes, int per_delay) {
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
    Wave wave{{}, per_delay, stride * dt * per_delay, 0};
    for (int node = 0; node < nodes; ++node) {
        const double place = first + node * stride;
        const auto i = static_cast<std::size_t>(place);
        const double h = std::lerp(headways[i], headways[i + 1], place - static_cast<double>(i));
        wave.h.push_back(h);
        wave.backward_speed += (h / wave.delay - ov.speed(h)) / nodes;
    }
    return wave;
}

std::optional<Wave> settle(const OvFunction& ov, double a, const MeanHeadway& mean, Interval flanks,
                           int nodes, int per_delay) {
    const int cars = (nodes + per_delay / 2) / per_delay;
    const double lap = cars * std::numbers::pi / a;  // longer than any ring's, even of three cars
    RoughRing ring(ov, a, cars, mean.value, flanks);
    for (int laps = first_laps, done = 0; laps <= most_laps; done = laps, laps *= 2) {
        ring.run((laps - done - 2) * lap);
        const std::vector<double> headways = ring.run(2 * lap);
        const double swing = std::ranges::max(headways) - std::ranges::min(headways);
        if (!(swing > died * flanks.width() && swing < ran_away * flanks.width())) {
            break;
        }
        std::optional<Wave> wave = last_period(ov, headways, ring.dt(), nodes, per_delay);
        if (wave && converge(ov, a, *wave, mean, 20) &&
            std::abs(wave->swing() / swing - 1) < same_wave) {
            return wave;
        }
    }
    return std::nullopt;
}

/// Adds cars to both plateaus, in the ratio that keeps the mean headway.
bool lengthen(const OvFunction& ov, double a, Wave& wave, MeanHeadway& mean, int missing_nodes) {
    for (int nodes = wave.size(); missing_nodes > 0;) {
        const int more = std::min(missing_nodes, static_cast<int>(growth * nodes));
        const auto low = static_cast<int>(
            std::lround(more * (wave.h[wave.highest()] - mean.value) / wave.swing()));
        for (const bool is_low : {true, false}) {
            const int node = is_low ? wave.lowest() : wave.highest();
            const int count = is_low ? low : more - low;
            const double h = wave.h[node];
            if (std::abs((ov.speed(h) + wave.backward_speed) * wave.delay - h) <
                flat * wave.swing()) {
                (is_low ? mean.spare_low : mean.spare_high) +=
                    static_cast<double>(count) / wave.per_delay;
            } else {
                wave.linger(node, count);
            }
        }
        nodes += more;
        missing_nodes -= more;
        if (!converge(ov, a, wave, mean, 20)) {
            return false;
        }
    }
    return true;
}

/// From all of V's corners down to a ripple.
std::vector<Interval> trial_flanks(const OvFunction& ov, double mean) {
    const model::Shape& shape = ov.shape();
    const Interval all{std::min(shape.knots.front(), mean) - shape.width / 4,
                       std::max(shape.knots.back(), mean) + shape.width / 4};
    std::vector<Interval> flanks;
    for (const double share : {1.0, 0.5, 0.15, 0.02}) {
        flanks.push_back({std::lerp(mean, all.low, share), std::lerp(mean, all.high, share)});
    }
    return flanks;
}

}  // namespace

std::optional<Prediction> searched_finite(const OvFunction& ov, double a, const FiniteRing& ring,
                                          bool curves) {
    if (ov.slopes().high > stiffest * a) {
        return std::nullopt;
    }
    // A period must be a whole number of nodes.
    const int multiple = ring.jams / std::gcd(ring.jams, ring.cars);
    const int per_delay = multiple * ((least_per_delay + multiple - 1) / multiple);
    const auto all_nodes = static_cast<int>(std::lround(ring.wave_cars() * per_delay));
    const int nodes = std::min(all_nodes, static_cast<int>(most_cars) * per_delay);
    for (const Interval& flanks : trial_flanks(ov, ring.headway)) {
        MeanHeadway mean{.value = ring.headway, .is_known_stable = true};
        std::optional<Wave> wave = settle(ov, a, mean, flanks, nodes, per_delay);
        if (wave && lengthen(ov, a, *wave, mean, all_nodes - nodes) &&
            converge_grid(ov, a, *wave, mean, ring.accuracy)) {
            return describe_cycle(ov, a, *wave, mean, curves);
        }
    }
    return std::nullopt;
}

}  // namespace rondo::theory
