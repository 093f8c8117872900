#include "theory/disturbance.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "support/roots.hpp"
#include "support/wide_vectors.hpp"

namespace rondo::theory {
namespace {

using Looks = Eigen::Array3d;

/// V' at the three looks of a step. Where it jumps on the way, they are the values that give
/// Simpson's rule, and so RK4, its true integral against any parabola.
template <class Headway>
Looks slopes_over_step(const OvFunction& ov, const Looks& headways, const Headway& headway_at) {
    std::vector<double> cuts;
    const std::vector<double>& knots = ov.shape().knots;
    for (int half = 0; half < 2 && ov.smoothness() != model::Smoothness::smooth; ++half) {
        const auto [low, high] = std::minmax(headways[half], headways[half + 1]);
        for (auto knot = std::ranges::upper_bound(knots, low); knot != knots.end() && *knot < high;
             ++knot) {
            cuts.push_back(root_between([&](double x) { return headway_at(x) - *knot; }, half / 2.0,
                                        (half + 1) / 2.0));
        }
    }
    if (cuts.empty()) {
        return headways.unaryExpr([&](double h) { return ov.slope(h); });
    }
    cuts.push_back(0);
    cuts.push_back(1);
    std::ranges::sort(cuts);
    Looks slopes = Looks::Zero();
    for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
        const double reach = (cuts[i + 1] - cuts[i]) / 2;
        for (const double side : {-1, 1}) {  // Gauss's rule of two points
            const double x = cuts[i] + reach * (1 + side / std::numbers::sqrt3);
            slopes += 6 * reach * ov.slope(headway_at(x)) *
                      Looks((1 - x) * (1 - 2 * x), x * (1 - x), x * (2 * x - 1));
        }
    }
    return slopes;
}

/// The headways at a moment of the past, from those at the steps around it.
template <int Stencil>
RONDO_WIDE_VECTORS void recall(int cars, const double* steps, const double* weights,
                               double* __restrict seen) noexcept {
    for (int n = 0; n < cars; ++n) {
        double sum = 0;
        for (int i = 0; i < Stencil; ++i) {
            sum += weights[i] * steps[i * cars + n];
        }
        seen[n] = sum;
    }
}

struct StageFactors {
    double a, weight, ahead;  ///< the last two are times dt
};

/// One stage of RK4 for w. It leaves that stage's speeds: of the last car, and then of all.
RONDO_WIDE_VECTORS void drive(int cars, StageFactors stage, const double* couplings,
                              const double* gains, const double* seen, const double* w,
                              double* __restrict stage_w, double* __restrict next_w,
                              double* __restrict speeds) noexcept {
    for (int n = 0; n < cars; ++n) {
        speeds[n + 1] = stage.a * stage_w[n] + couplings[n] * seen[n];
        const double rate = gains[n] * seen[n] - stage.a * stage_w[n];
        next_w[n] += stage.weight * rate;
        stage_w[n] = w[n] + stage.ahead * rate;
    }
    speeds[0] = speeds[cars];
}

RONDO_WIDE_VECTORS void open_gaps(int cars, double time, const double* __restrict speeds,
                                  const double* from, double* to) noexcept {
    for (int n = 0; n < cars; ++n) {
        to[n] = from[n] + time * (speeds[n] - speeds[n + 1]);
    }
}

}  // namespace

DisturbanceFlow::DisturbanceFlow(const Law& law, const Orbit& orbit, int cars, int steps)
    : cars_(cars), steps_(steps), a_(law.a()), dt_(orbit.lag() / steps) {
    if (law.reaction_time() > 0) {
        find_recalls(law.reaction_time() / dt_);
    }
    find_factors(law, orbit);
    find_time_shift(law, orbit);
}

void DisturbanceFlow::find_recalls(double late_steps) {
    for (int look = 0; look < looks; ++look) {
        const double place = look / 2.0 - late_steps;
        // A delay of under three steps leaves the polynomial lopsided, or has it look ahead.
        const int last = std::min(static_cast<int>(std::floor(place)) + past_stencil / 2, 0);
        auto& [first, weights] = recalls_.at(look);
        first = last + 1 - past_stencil;
        weights.setOnes();
        for (int i = 0; i < past_stencil; ++i) {
            for (int j = 0; j < past_stencil; ++j) {
                weights[i] *= i == j ? 1 : (place - first - j) / (i - j);
            }
        }
    }
    past_ = -recalls_.front().first;
}

void DisturbanceFlow::find_factors(const Law& law, const Orbit& orbit) {
    gains_.resize(cars_, Eigen::Index{looks} * steps_);
    couplings_.resizeLike(gains_);
    for (int car = 0; car < cars_; ++car) {
        for (Eigen::Index step = 0; step < steps_; ++step) {
            const double start =
                static_cast<double>(step) * dt_ - car * orbit.lag() - law.reaction_time();
            const auto seen = [&](double x) { return orbit.headway(start + x * dt_); };
            const Looks headways(seen(0), seen(0.5), seen(1));
            const Looks couplings =
                headways.unaryExpr([&](double h) { return law.linearised(h).coupling; });
            couplings_.block<1, looks>(car, looks * step) = couplings;
            gains_.block<1, looks>(car, looks * step) =
                slopes_over_step(law.ov(), headways, seen) - couplings;
        }
    }
}

void DisturbanceFlow::find_time_shift(const Law& law, const Orbit& orbit) {
    Eigen::MatrixXd parts(cars_, 2 + past_);
    for (int car = 0; car < cars_; ++car) {
        const double now = -car * orbit.lag();
        for (int back = 0; back <= past_; ++back) {
            const double t = now - back * dt_;
            parts(car, back == 0 ? 0 : 1 + back) = orbit.speed(t + orbit.lag()) - orbit.speed(t);
        }
        parts(car, 1) = law.ov().speed(orbit.headway(now - law.reaction_time())) - orbit.speed(now);
    }
    time_shift_ = parts.reshaped();
}

void DisturbanceFlow::advance(Disturbance& x) const {
    auto parts = x.reshaped(cars_, 2 + past_);
    Eigen::MatrixXd trace(cars_, past_ + 1 + steps_);  // the headways, oldest first
    trace.leftCols(past_) = parts.rightCols(past_).rowwise().reverse();
    trace.col(past_) = parts.col(0);
    Eigen::ArrayXd w = parts.col(1);
    Eigen::ArrayXd seen(cars_);
    Eigen::ArrayXd stage_w(cars_);
    Eigen::ArrayXd next_w(cars_);
    Eigen::ArrayXd speeds(cars_ + 1);

    struct Stage {
        int look;
        double weight, ahead;
    };
    constexpr std::array<Stage, 4> stages{
        {{0, 1.0 / 6, 0.5}, {1, 1.0 / 3, 0.5}, {1, 1.0 / 3, 1}, {2, 1.0 / 6, 0}}};
    for (Eigen::Index step = 0; step < steps_; ++step) {
        const auto h = trace.col(past_ + step).array();
        auto next_h = trace.col(past_ + step + 1).array();
        next_h = seen = h;
        next_w = stage_w = w;
        for (int last_look = -1; const auto& [look, weight, ahead] : stages) {
            if (has_past() && look != std::exchange(last_look, look)) {
                const auto& [first, weights] = recalls_.at(look);
                recall<past_stencil>(cars_, trace.col(past_ + step + first).data(), weights.data(),
                                     seen.data());
            }
            const Eigen::Index column = looks * step + look;
            drive(cars_, {a_, weight * dt_, ahead * dt_}, couplings_.col(column).data(),
                  gains_.col(column).data(), seen.data(), w.data(), stage_w.data(), next_w.data(),
                  speeds.data());
            open_gaps(cars_, weight * dt_, speeds.data(), next_h.data(), next_h.data());
            if (!has_past()) {
                open_gaps(cars_, ahead * dt_, speeds.data(), h.data(), seen.data());
            }
        }
        w.swap(next_w);
    }
    const auto renumber = [&](Eigen::Index part, const auto& values) {
        parts.col(part).head(cars_ - 1) = values.tail(cars_ - 1);
        parts(cars_ - 1, part) = values[0];
    };
    renumber(1, w);
    for (int back = 0; back <= past_; ++back) {
        renumber(back == 0 ? 0 : 1 + back, trace.col(past_ + steps_ - back));
    }
}

}  // namespace rondo::theory
