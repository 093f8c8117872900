#include "theory/disturbance.hpp"

#include <algorithm>
#include <numbers>
#include <utility>

#include "support/wide_vectors.hpp"

namespace rondo::theory {
namespace {

/// The headways at a moment of the past, from those at the steps around it.
template <int Stencil>
RONDO_WIDE_VECTORS void recall(int cars, const double* steps, const double* weights,
                               double* __restrict seen) noexcept {
    for (int n = 0; n < cars; ++n) {
        double sum = 0;
#pragma GCC unroll 8  // or the outer loop is not vectorised
        for (int i = 0; i < Stencil; ++i) {
            sum += weights[i] * steps[i * cars + n];
        }
        seen[n] = sum;
    }
}

struct StageFactors {
    const double *by_h, *by_v, *by_dv, *moving;
    double weight, ahead;  ///< times dt
};

/// One stage of RK4 for the headways. Gives their rates too.
RONDO_WIDE_VECTORS void close_gaps(int cars, StageFactors stage, const double* stage_u,
                                   double* __restrict rates, double* __restrict next_h) noexcept {
    const double* moving = stage.moving;
    rates[0] = moving[cars - 1] * stage_u[cars - 1] - moving[0] * stage_u[0];
    next_h[0] += stage.weight * rates[0];
    for (int n = 1; n < cars; ++n) {
        rates[n] = moving[n - 1] * stage_u[n - 1] - moving[n] * stage_u[n];
        next_h[n] += stage.weight * rates[n];
    }
}

/// The same for the speeds.
RONDO_WIDE_VECTORS void drive(int cars, StageFactors stage, const double* seen,
                              const double* seen_rate, const double* u, double* __restrict stage_u,
                              double* __restrict next_u) noexcept {
    for (int n = 0; n < cars; ++n) {
        const double rate =
            stage.by_h[n] * seen[n] + stage.by_v[n] * stage_u[n] + stage.by_dv[n] * seen_rate[n];
        next_u[n] += stage.weight * rate;
        stage_u[n] = u[n] + stage.ahead * rate;
    }
}

}  // namespace

DisturbanceFlow::DisturbanceFlow(const Law& law, const Orbit& orbit, int cars, int steps)
    : cars_(cars), steps_(steps), dt_(orbit.lag() / steps) {
    if (law.reaction_time() > 0) {
        find_recalls(law.reaction_time() / dt_);
    }
    find_factors(orbit, std::isfinite(law.driver().min_speed));
    find_time_shift(orbit);
}

void DisturbanceFlow::find_recalls(double late_steps) {
    for (int look = 0; look < looks; ++look) {
        const double place = look / 2.0 - late_steps;
        // A delay of under three steps leaves the polynomial lopsided, or has it look ahead.
        const int last = std::min(static_cast<int>(std::floor(place)) + past_stencil / 2, 0);
        auto& [first, weights, rates] = recalls_.at(look);
        first = last + 1 - past_stencil;
        weights.setOnes();
        rates.setZero();
        for (int i = 0; i < past_stencil; ++i) {
            for (int j = 0; j < past_stencil; ++j) {
                if (i != j) {
                    rates[i] = (rates[i] * (place - first - j) + weights[i] / dt_) / (i - j);
                    weights[i] *= (place - first - j) / (i - j);
                }
            }
        }
    }
    past_ = -recalls_.front().first;
}

void DisturbanceFlow::find_factors(const Orbit& orbit, bool has_floor) {
    const std::array<std::pair<Eigen::ArrayXXd*, int>, 4> tables{{{&by_h_, Stride::by_h},
                                                                  {&by_v_, Stride::by_v},
                                                                  {&by_dv_, Stride::by_dv},
                                                                  {&moving_, Stride::is_moving}}};
    for (const auto& [table, quantity] : tables) {
        table->resize(cars_, Eigen::Index{looks} * steps_);
    }
    moves_on_.resize(cars_, steps_);
    for (int car = 0; car < cars_; ++car) {
        for (Eigen::Index step = 0; step < steps_; ++step) {
            const double start = static_cast<double>(step) * dt_ - car * orbit.lag();
            const Orbit::Looks own = orbit.over_step(start, dt_);
            for (const auto& [table, quantity] : tables) {
                table->block<1, looks>(car, looks * step) = own.row(quantity);
            }
            moves_on_(car, step) =
                has_floor ? std::round(orbit.at(start + dt_)[Stride::is_moving]) : 1;
        }
    }
}

void DisturbanceFlow::find_time_shift(const Orbit& orbit) {
    Eigen::MatrixXd parts(cars_, 2 + past_);
    for (int car = 0; car < cars_; ++car) {
        const double now = -car * orbit.lag();
        for (int back = 0; back <= past_; ++back) {
            const double t = now - back * dt_;
            parts(car, back == 0 ? 0 : 1 + back) = orbit.speed(t + orbit.lag()) - orbit.speed(t);
        }
        parts(car, 1) = orbit.at(now)[Stride::acceleration];
    }
    time_shift_ = parts.reshaped();
}

void DisturbanceFlow::advance(Disturbance& x) const {
    auto parts = x.reshaped(cars_, 2 + past_);
    Eigen::MatrixXd trace(cars_, past_ + 1 + steps_);  // the headways, oldest first
    trace.leftCols(past_) = parts.rightCols(past_).rowwise().reverse();
    trace.col(past_) = parts.col(0);
    Eigen::ArrayXd u = parts.col(1);
    Eigen::ArrayXd stage_u(cars_), next_u(cars_), rates(cars_);
    Eigen::ArrayXXd seen(cars_, looks), seen_rates(cars_, looks);

    struct Stage {
        int look;
        double weight, ahead;
    };
    constexpr std::array<Stage, 4> stages{
        {{0, 1.0 / 6, 0.5}, {1, 1.0 / 3, 0.5}, {1, 1.0 / 3, 1}, {2, 1.0 / 6, 0}}};
    for (Eigen::Index step = 0; step < steps_; ++step) {
        const auto h = trace.col(past_ + step).array();
        trace.col(past_ + step + 1) = h;
        next_u = stage_u = u;
        if (!has_past()) {
            seen.col(0) = h;
        } else {
            // Unless the delay is short, the last step ended with just what this one starts with.
            const bool goes_on = step > 0 && recalls_.back().first == recalls_.front().first + 1;
            if (goes_on) {
                seen.col(0) = seen.col(2);
                seen_rates.col(0) = seen_rates.col(2);
            }
            for (int look = goes_on ? 1 : 0; look < looks; ++look) {
                const auto& [first, weights, of_rate] = recalls_.at(look);
                const double* steps = trace.col(past_ + step + first).data();
                recall<past_stencil>(cars_, steps, weights.data(), seen.col(look).data());
                if (look != 1) {
                    recall<past_stencil>(cars_, steps, of_rate.data(), seen_rates.col(look).data());
                }
            }
            // With this, Simpson's rule gives the headway's true change, even across a stop.
            seen_rates.col(1) =
                (6 / dt_ * (seen.col(2) - seen.col(0)) - seen_rates.col(0) - seen_rates.col(2)) *
                0.25;
        }
        for (const auto& [look, weight, ahead] : stages) {
            const Eigen::Index column = looks * step + look;
            const StageFactors stage{by_h_.col(column).data(),
                                     by_v_.col(column).data(),
                                     by_dv_.col(column).data(),
                                     moving_.col(column).data(),
                                     weight * dt_,
                                     ahead * dt_};
            close_gaps(cars_, stage, stage_u.data(), rates.data(),
                       trace.col(past_ + step + 1).data());
            drive(cars_, stage, seen.col(has_past() ? look : 0).data(),
                  has_past() ? seen_rates.col(look).data() : rates.data(), u.data(), stage_u.data(),
                  next_u.data());
            if (!has_past()) {
                seen.col(0) = h + ahead * dt_ * rates;
            }
        }
        u = next_u * moves_on_.col(step);
    }
    const auto renumber = [&](Eigen::Index part, const auto& values) {
        parts.col(part).head(cars_ - 1) = values.tail(cars_ - 1);
        parts(cars_ - 1, part) = values[0];
    };
    renumber(1, u);
    for (int back = 0; back <= past_; ++back) {
        renumber(back == 0 ? 0 : 1 + back, trace.col(past_ + steps_ - back));
    }
}

}  // namespace rondo::theory
