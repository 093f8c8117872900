#include "theory/rough_ring.hpp"

#include <algorithm>

#include "theory/interruption.hpp"

namespace rondo::theory {
namespace {

/// Of dt times the fastest rate. Newton's method mends the error. The history is interpolated only
/// linearly, so a delay needs the second.
constexpr double rough_step = 0.25, delayed_step = 0.1;

}  // namespace

RoughRing::RoughRing(const Law& law, int cars, double mean, Interval flanks, double fineness)
    : law_(law), cars_(static_cast<std::size_t>(cars)), state_(2 * cars_) {
    const int low = std::clamp(
        static_cast<int>(std::lround(cars * (flanks.high - mean) / flanks.width())), 1, cars - 1);
    // Where the law has a contact, the rounding above must not push a car across it.
    const double depth =
        std::min(flanks.width(), std::isfinite(law.contact())
                                     ? (mean - flanks.low) / (1 - static_cast<double>(low) / cars)
                                     : HUGE_VAL);
    for (int n = 0; n < cars; ++n) {
        state_[n] = mean + depth * (static_cast<double>(low) / cars - (n < low ? 1 : 0));
        state_[cars + n] = law.ov().speed(state_[n]);
    }
    dt_ = (law.reaction_time() > 0 ? delayed_step : rough_step) / law.fastest_rate(state_.front()) /
          fineness;
    if (law.reaction_time() > 0) {
        const double steps = std::ceil(law.reaction_time() / dt_);
        dt_ = law.reaction_time() / steps;
        history_.assign(static_cast<std::size_t>(steps) + 1, stimuli());
    }
}

std::vector<double> RoughRing::run(double time) {
    heed_stop_flag();
    std::vector<double> headways(static_cast<std::size_t>(time / dt_));
    for (double& h : headways) {
        h = state_[0];
        step();
    }
    return headways;
}

double RoughRing::stimulus(const State& state, std::size_t car) const {
    const double leader_v = state[cars_ + (car == 0 ? cars_ : car) - 1];
    return law_.stimulus(state[car], leader_v - state[cars_ + car]);
}

std::vector<double> RoughRing::stimuli() const {
    std::vector<double> all(cars_);
    for (std::size_t n = 0; n < cars_; ++n) {
        all[n] = stimulus(state_, n);
    }
    return all;
}

void RoughRing::step() {
    sum_ = stage_ = next_ = state_;
    double time = 0;  // of the stage, in steps
    const double a = law_.a();
    for (const auto& [weight, ahead] :
         {std::pair{1.0 / 6, 0.5}, {1.0 / 3, 0.5}, {1.0 / 3, 1.0}, {1.0 / 6, 0.0}}) {
        for (std::size_t n = 0; n < cars_; ++n) {
            const double v = stage_[cars_ + n];
            const double dh = dt_ * (stage_[cars_ + (n == 0 ? cars_ : n) - 1] - v);
            const double seen = history_.empty()
                                    ? stimulus(stage_, n)
                                    : (1 - time) * history_[0][n] + time * history_[1][n];
            const double dv = dt_ * (a * seen - a * v);
            sum_[n] += weight * dh;
            sum_[cars_ + n] += weight * dv;
            next_[n] = state_[n] + ahead * dh;
            next_[cars_ + n] = state_[cars_ + n] + ahead * dv;
        }
        stage_.swap(next_);
        time = ahead;
    }
    state_.swap(sum_);
    if (!history_.empty()) {
        history_.pop_front();
        history_.push_back(stimuli());
    }
}

}  // namespace rondo::theory
