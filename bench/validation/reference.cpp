#include "validation/reference.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace rondo::validation {
namespace {

using Numbers = std::vector<double>;

/// Of dt times the fastest rate. Corners make RK4 second order, so they need the finer step.
constexpr double smooth_step = 0.05, corner_step = 0.016;
/// With a delay the step is fixed, and allows for gaps of this share of the closest at the start.
constexpr double gap_to_come = 0.5;
/// In units of 1 / a: no car switches again sooner. That carries it past a tangency.
constexpr double shortest_dwell = 1e-9;
/// Switches for each car and each 1 / a. A jam has about one.
constexpr double most_switches = 2e4;
/// Later than anything happens. This file is built without infinities.
constexpr double never = 1e300;

/// h - h_s = offset + drift t + lag (1 - e^-at), while neither the car nor its leader switches.
struct Gap {
    double offset, drift, lag, a;

    [[nodiscard]] double at(double t) const {
        return offset + drift * t - lag * std::expm1(-a * t);
    }

    /// The first time from `earliest` on at which the car is on the other side of the switch.
    [[nodiscard]] double crossing(bool above, double earliest) const {
        const auto has_crossed = [&](double t) { return above ? at(t) < 0 : at(t) > 0; };
        if (has_crossed(earliest)) {
            return earliest;
        }
        // The gap turns at most once, and is straight once the lag has died away.
        const double straight = 40 / a;
        const double ratio = lag == 0 ? 0 : -drift / (a * lag);
        const double turn = ratio > 0 && ratio < 1 ? -std::log(ratio) / a : 0;
        double early = earliest;
        double late = std::max(turn, earliest);
        if (!has_crossed(late)) {
            early = late;
            late = std::max(straight, drift == 0 ? 0 : -2 * (offset + lag) / drift);
            if (late < early || !has_crossed(late)) {
                return never;
            }
        }
        for (double middle = 0; middle = (early + late) / 2, middle > early && middle < late;) {
            (has_crossed(middle) ? late : early) = middle;
        }
        return late;
    }
};

}  // namespace

Reference::Reference(Textbook model, const Cars& start) : model_(std::move(model)) {
    for (const auto& [h, v] : start) {
        h_.push_back(h);
        v_.push_back(v);
        driving_.push_back(static_cast<char>(model_.speed(h) > 0));
    }
}

Cars Reference::cars() const {
    Cars cars(h_.size());
    for (std::size_t n = 0; n < cars.size(); ++n) {
        cars[n] = {h_[n], v_[n]};
    }
    return cars;
}

void Reference::advance(double time, double dt) {
    if (time <= 0) {
        return;
    }
    if (model_.form == Textbook::Form::step) {
        follow_switches(time);
    } else if (model_.delay > 0) {
        if (!delayed_) {
            delayed_.emplace(model_, h_, v_, dt);
        }
        if (!delayed_->find(now_ + time, h_, v_)) {
            throw Crashes();
        }
    } else {
        const double steps = std::ceil(time / dt * (1 - 1e-12));
        take_steps(time / steps, static_cast<std::int64_t>(steps));
    }
    now_ += time;
}

void Reference::advance(double time) {
    const bool smooth = model_.form == Textbook::Form::smooth;
    const auto dt = [&](double closest) {
        return (smooth ? smooth_step : corner_step) / model_.fastest_rate(closest);
    };
    if (model_.coupling.over_gap == 0 || model_.delay > 0) {
        const double gap = std::ranges::min(h_) - model_.coupling.car_length;
        return advance(time, dt(model_.coupling.car_length + gap_to_come * gap));
    }
    // The step follows the closest cars. In so few steps no gap shrinks by much.
    constexpr int steps_between_looks = 8;
    for (const double end = now_ + time; end - now_ > 1e-9 * time;) {
        const double step = dt(std::ranges::min(h_));
        advance(std::min(steps_between_looks * step, end - now_), step);
    }
}

void Reference::take_steps(double dt, std::int64_t steps) {
    const Speeds& speeds = model_.speeds;
    const std::size_t cars = h_.size();
    // Whole vectors, so that every car is rounded alike. The spare cars follow the last.
    const std::size_t count = (cars + 3) / 4 * 4;
    Numbers h(count, h_.back()), v(count, v_.back());
    std::ranges::copy(h_, h.begin());
    std::ranges::copy(v_, v.begin());
    Numbers stage_h = h, optimal(count), sum_h(count), sum_v(count);
    Numbers stage_v(count + 1), next_v(count + 1);  // the last car's, then each car's
    std::ranges::copy(v, stage_v.begin() + 1);
    const auto stage = [&, a = model_.a, coupling = model_.coupling](const auto& use) {
        stage_v[0] = stage_v[cars];
        speeds(stage_h.data(), optimal.data(), count);
        if (coupling.constant > 0 || coupling.over_gap > 0) {
#pragma omp simd
            for (std::size_t n = 0; n < count; ++n) {
                optimal[n] += coupling.at(stage_h[n]) / a * (stage_v[n] - stage_v[n + 1]);
            }
        }
#pragma omp simd
        for (std::size_t n = 0; n < count; ++n) {
            use(n, stage_v[n] - stage_v[n + 1], a * (optimal[n] - stage_v[n + 1]));
        }
        stage_v.swap(next_v);
    };
    const auto inner_stage = [&](double kept, double weight, double ahead) {
        stage([&, kept, weight, ahead](std::size_t n, double dh, double dv) {
            sum_h[n] = kept * sum_h[n] + weight * dh;
            sum_v[n] = kept * sum_v[n] + weight * dv;
            stage_h[n] = h[n] + ahead * dh;
            next_v[n + 1] = v[n] + ahead * dv;
        });
    };
    for (std::int64_t step = 0; step < steps; ++step) {
        inner_stage(0, 1, dt / 2);
        inner_stage(1, 2, dt / 2);
        inner_stage(1, 2, dt);
        stage([&, dt](std::size_t n, double dh, double dv) {
            stage_h[n] = h[n] += dt / 6 * (sum_h[n] + dh);
            next_v[n + 1] = v[n] += dt / 6 * (sum_v[n] + dv);
        });
    }
    std::copy_n(h.begin(), cars, h_.begin());
    std::copy_n(v.begin(), cars, v_.begin());
}

void Reference::follow_switches(double time) {
    const std::size_t count = h_.size();
    const double v0 = model_.top_speed;
    const double h_s = model_.landmarks[0];
    const auto gap = [&](std::size_t n) {
        const std::size_t leader = (n + count - 1) % count;
        const double drift = v0 * (driving_[leader] - driving_[n]);
        return Gap{h_[n] - h_s, drift, (v_[leader] - v_[n] - drift) / model_.a, model_.a};
    };
    Numbers wait(count);
    for (std::size_t n = 0; n < count; ++n) {
        wait[n] = gap(n).crossing(driving_[n] != 0, 0);
    }
    double budget = most_switches * static_cast<double>(count);
    while (time > 0) {
        const auto next = static_cast<std::size_t>(std::ranges::min_element(wait) - wait.begin());
        const double t = std::min(wait[next], time);
        const bool switches = wait[next] <= time;
        const double gain = -std::expm1(-model_.a * t);
        for (std::size_t n = 0; n < count; ++n) {
            const Gap g = gap(n);
            h_[n] += g.drift * t + g.lag * gain;
        }
        for (std::size_t n = 0; n < count; ++n) {
            v_[n] += (v0 * driving_[n] - v_[n]) * gain;
            wait[n] -= t;
        }
        time -= t;
        if (switches) {
            const std::size_t follower = (next + 1) % count;
            driving_[next] ^= 1;
            wait[next] = gap(next).crossing(driving_[next] != 0, shortest_dwell / model_.a);
            wait[follower] =
                gap(follower).crossing(driving_[follower] != 0, shortest_dwell / model_.a);
        }
        budget += most_switches * model_.a * t - 1;
        if (budget < 0) {
            throw Chatters();
        }
    }
}

}  // namespace rondo::validation
