#include "validation/reference.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace rondo::validation {
namespace {

using Numbers = std::vector<double>;

/// Of dt times the fastest rate. Corners make RK4 second order, so they need the finer step.
constexpr double smooth_step = 0.05, corner_step = 0.016;
/// In units of 1 / a: no car switches again sooner. That carries it past a tangency.
constexpr double shortest_dwell = 1e-9;
/// Switches for each car and each 1 / a. A jam has about one.
constexpr double most_switches = 2e4;
/// Later than anything happens. This file is built without infinities.
constexpr double never = 1e300;

bool is_step(const OvFunction& ov) { return ov.info().name == "step"; }

/// Fills in V at each headway, in loops that the compiler can vectorise.
using Speeds = std::function<void(const double* h, double* speed, std::size_t count)>;

template <class Formula>
Speeds at_each(Formula formula) {
    return [formula](const double* h, double* speed, std::size_t count) {
        const Formula local = formula;
#pragma omp simd
        for (std::size_t n = 0; n < count; ++n) {
            speed[n] = local(h[n]);
        }
    };
}

double between(double x, double low, double high) {
    const double above = x > low ? x : low;
    return above < high ? above : high;
}

Speeds table_speeds(const std::vector<model::Point>& rows) {
    std::vector<std::array<double, 3>> segments;
    for (std::size_t i = 1; i < rows.size(); ++i) {
        const double from = rows[i - 1].headway;
        const double to = rows[i].headway;
        segments.push_back({from, to, (rows[i].speed - rows[i - 1].speed) / (to - from)});
    }
    return
        [segments, first = rows.front().speed](const double* h, double* speed, std::size_t count) {
            std::fill_n(speed, count, first);
            for (const std::array<double, 3>& segment : segments) {
                const double from = segment[0];
                const double to = segment[1];
                const double slope = segment[2];
#pragma omp simd
                for (std::size_t n = 0; n < count; ++n) {
                    speed[n] += slope * (between(h[n], from, to) - from);
                }
            }
        };
}

Speeds plain_speeds(const OvFunction& ov) {
    const std::string& name = ov.info().name;
    const std::vector<double>& p = ov.definition().values;
    if (name == "tanh") {
        return at_each([v0 = p[0], h_c = p[1], w = p[2], c = p[3]](double h) {
            return v0 * (std::tanh((h - h_c) / w) + c);
        });
    }
    if (name == "step") {
        return at_each([v0 = p[0], h_s = p[1]](double h) { return h > h_s ? v0 : 0; });
    }
    if (name == "single_slope") {
        return at_each([f = p[0], v0 = p[1], h_s = p[2]](double h) {
            return between(v0 / 2 + f * (h - h_s), 0, v0);
        });
    }
    if (name == "double_slope") {
        return at_each([f1 = p[0], f2 = p[1], h_a = p[2], h_b = p[3]](double h) {
            return f1 * h + (f2 - f1) * (between(h, h_a, h_b) - h_a);
        });
    }
    if (name == "cubic") {
        return at_each([v0 = p[0], h_stop = p[1], w = p[2]](double h) {
            const double x = between(h - h_stop, 0, never) / w;
            return v0 * x * x * x / (1 + x * x * x);
        });
    }
    return table_speeds(ov.definition().points);
}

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

double plain_speed(const OvFunction& ov, double h) {
    double speed = 0;
    plain_speeds(ov)(&h, &speed, 1);
    return speed;
}

Reference::Reference(const RingSetup& ring, const Cars& start) : ov_(ring.ov), a_(ring.a) {
    for (const auto& [h, v] : start) {
        h_.push_back(h);
        v_.push_back(v);
        driving_.push_back(static_cast<char>(plain_speed(*ov_, h) > 0));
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
    if (is_step(*ov_)) {
        follow_switches(time);
    } else {
        const double steps = std::ceil(time / dt * (1 - 1e-12));
        take_steps(time / steps, static_cast<std::int64_t>(steps));
    }
    now_ += time;
}

void Reference::advance(double time) {
    const double rate = is_step(*ov_) ? a_ : std::max({a_, ov_->slopes().high, -ov_->slopes().low});
    const bool smooth = ov_->smoothness() == model::Smoothness::smooth;
    advance(time, (smooth ? smooth_step : corner_step) / rate);
}

void Reference::take_steps(double dt, std::int64_t steps) {
    const Speeds speeds = plain_speeds(*ov_);
    const std::size_t cars = h_.size();
    // Whole vectors, so that every car is rounded alike. The spare cars follow the last.
    const std::size_t count = (cars + 3) / 4 * 4;
    Numbers h(count, h_.back()), v(count, v_.back());
    std::ranges::copy(h_, h.begin());
    std::ranges::copy(v_, v.begin());
    Numbers stage_h = h, optimal(count), sum_h(count), sum_v(count);
    Numbers stage_v(count + 1), next_v(count + 1);  // the last car's, then each car's
    std::ranges::copy(v, stage_v.begin() + 1);
    const auto stage = [&, a = a_](const auto& use) {
        stage_v[0] = stage_v[cars];
        speeds(stage_h.data(), optimal.data(), count);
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
    const double v0 = ov_->definition().values[0];
    const double h_s = ov_->definition().values[1];
    const auto gap = [&](std::size_t n) {
        const std::size_t leader = (n + count - 1) % count;
        const double drift = v0 * (driving_[leader] - driving_[n]);
        return Gap{h_[n] - h_s, drift, (v_[leader] - v_[n] - drift) / a_, a_};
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
        const double gain = -std::expm1(-a_ * t);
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
            wait[next] = gap(next).crossing(driving_[next] != 0, shortest_dwell / a_);
            wait[follower] = gap(follower).crossing(driving_[follower] != 0, shortest_dwell / a_);
        }
        budget += most_switches * a_ * t - 1;
        if (budget < 0) {
            throw Chatters();
        }
    }
}

}  // namespace rondo::validation
