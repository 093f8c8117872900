#include "trajectory/replay.hpp"

#include <algorithm>
#include <numbers>

#include "rondo/model/method.hpp"
#include "rondo/model/noise.hpp"
#include "rondo/model/random.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"

namespace rondo {
namespace {

/// For each of h, v and x: 48 MB in all. A huge ring still gets enough frames for a picture.
constexpr double most_values = 2e6, fewest_frames = 100;

constexpr double most_frames = 1e8;
/// Of a time. Sums of steps miss a frame's time by less, and in float32 they miss t_max by less.
constexpr double same_time = 1e-13, end_slack = 1e-6;

/// A wave that has kept this share of its swing in headway still looks as it began. It has plainly
/// faded once its swing in speed is down to the second share of what it was then.
constexpr double unfaded_share = 0.5, faded_share = 0.1;
/// About a second of a CPU.
constexpr double most_fading_car_steps = 2e8;

double swing_of(const std::vector<double>& values) {
    const auto [least, greatest] = std::ranges::minmax(values);
    return greatest - least;
}

/// Takes a ring along its route.
class Player {
public:
    Player(Engine& engine, const RingSetup& ring, const Departure& start, const Route& route,
           bool quick)
        : engine_(engine),
          stretches_(route.stretches()),
          orders_{stretches_.front().dt, ring.ov->steepest_headway(), 1, false, quick},
          slot_(start.admit(engine, ring, orders_)),
          is_noisy_(ring.is_noisy()),
          probe_position_(-engine.cars(slot_)[1].h) {}  // car 0 starts at 0
    ~Player() { engine_.drop(slot_); }
    Player(const Player&) = delete;
    Player& operator=(const Player&) = delete;

    [[nodiscard]] bool has_ended() const { return stretches_.empty(); }
    [[nodiscard]] double now() const {
        return stretch_start_ + (has_ended() ? 0 : static_cast<double>(step_) * stretches_[0].dt);
    }

    /// As many as end by that time, up to a round.
    [[nodiscard]] std::int64_t steps_until(double time) const {
        if (has_ended()) {
            return 0;
        }
        const double steps = std::floor((time * (1 + same_time) - now()) / stretches_[0].dt);
        // A noisy ring's rounds end where they did when it was measured; see restore_length.
        const auto in_round = static_cast<double>(
            model::steps_per_round - (is_noisy_ ? orders_.clock % model::steps_per_round : 0));
        return std::min(static_cast<std::int64_t>(std::fmin(steps, in_round)),
                        stretches_[0].steps - step_);
    }

    void advance(std::int64_t steps) {
        orders_.dt = stretches_[0].dt;
        orders_.steps = static_cast<int>(steps);
        engine_.order(slot_, orders_);
        probe_position_ += engine_.advance().front().observation.distance;
        orders_.clock += static_cast<std::uint64_t>(steps);
        if ((step_ += steps) == stretches_[0].steps) {
            stretch_start_ = now();
            step_ = 0;
            stretches_ = stretches_.subspan(1);
        }
    }

    [[nodiscard]] std::uint64_t steps_taken() const { return orders_.clock; }

    [[nodiscard]] Frame frame() const {
        const Cars cars = engine_.cars(slot_);
        Frame frame;
        double x = probe_position_ + cars[1].h + cars[0].h;
        for (const model::Car<double>& car : cars) {
            frame.h.push_back(car.h);
            frame.v.push_back(car.v);
            frame.x.push_back(x -= car.h);
        }
        return frame;
    }

private:
    Engine& engine_;
    std::span<const Route::Stretch> stretches_;  ///< that are left
    Orders orders_;
    Slot slot_;
    bool is_noisy_;
    double probe_position_;
    double stretch_start_ = 0;
    std::int64_t step_ = 0;
};

/// Within a step of `dt`, by cubic Hermite interpolation of the positions and the headways.
Frame between(const Frame& from, const Frame& to, double dt, double share, double min_speed) {
    const auto value = [&](double p, double q, double p_rate, double q_rate) {
        return std::lerp(p, q, share) +
               share * (1 - share) * std::lerp(p_rate * dt - (q - p), q - p - q_rate * dt, share);
    };
    Frame frame = from;
    for (std::size_t n = 0, leader = from.h.size() - 1; n < from.h.size(); leader = n++) {
        frame.h[n] = value(from.h[n], to.h[n], from.v[leader] - from.v[n], to.v[leader] - to.v[n]);
        frame.x[n] = value(from.x[n], to.x[n], from.v[n], to.v[n]);
        const double bulge = (to.x[n] - from.x[n]) / dt - (from.v[n] + to.v[n]) / 2;
        frame.v[n] = std::max(
            std::lerp(from.v[n], to.v[n], share) + 6 * share * (1 - share) * bulge, min_speed);
    }
    return frame;
}

/// The same on a noisy path, whose speeds `to` has just after the kicks of this step.
Frame between_kicks(const RingSetup& ring, std::uint64_t step, const Frame& from, const Frame& to,
                    double dt, double share) {
    Frame unkicked = to;
    for (int n = 0; n < ring.cars; ++n) {
        const Driver& driver = ring.fleet ? ring.fleet->type_of(n).setup.driver : ring.driver;
        const double kick =
            model::Noise<double>::of(driver.noise, driver.noise_time, dt).kick_size *
            model::normal(
                model::noise_draws(ring.noise_seed(), n, step).bits[step % model::draws_at_once]);
        // If the floor could have reflected the kick, the distance tells whether it did.
        const double direct = to.v[n] - kick;
        const double reflected = 2 * driver.min_speed - to.v[n] - kick;
        const double likely = 2 * (to.x[n] - from.x[n]) / dt - from.v[n];
        const bool was_reflected = kick < 0 &&
                                   std::abs(reflected - likely) < std::abs(direct - likely) &&
                                   reflected > driver.min_speed - end_slack * std::abs(kick);
        unkicked.v[n] = std::max(was_reflected ? reflected : direct, driver.min_speed);
    }
    Frame frame = between(from, unkicked, dt, share, ring.min_speed());
    // A frame that falls on the kicks gets half of their variance, as the moments about it have.
    for (std::size_t n = 0; n < frame.v.size() && share > 1 - end_slack; ++n) {
        frame.v[n] = std::lerp(unkicked.v[n], to.v[n], std::numbers::sqrt2 / 2);
    }
    return frame;
}

std::vector<double> even_times(double duration, double every) {
    const double last = std::floor(duration * (1 + end_slack) / every);
    if (last > most_frames) {
        refuse(
            "--every: the ring ran to t = {:.6g}, which makes {:.3g} frames; use at least {:.2g}",
            duration, last, 1.1 * duration / most_frames);
    }
    if (last < 1) {
        log::warn(
            fmt::format("the ring's fate was known at t = {:.6g}, before its second frame; "
                        "with --no-stop-early it runs on to t_max",
                        duration));
    }
    std::vector<double> times(static_cast<std::size_t>(last) + 1);
    for (std::size_t i = 1; i < times.size(); ++i) {
        times[i] = as_typed(static_cast<double>(i) * every, static_cast<double>(i) * every);
    }
    return times;
}

}  // namespace

void Route::add(double dt, int steps) {
    if (steps == 0) {
        return;
    }
    if (stretches_.empty() || stretches_.back().dt != dt) {
        stretches_.push_back({dt, 0});
    }
    stretches_.back().steps += steps;
}

double Route::duration() const {
    double sum = 0;
    for (const Stretch& stretch : stretches_) {
        sum += static_cast<double>(stretch.steps) * stretch.dt;
    }
    return sum;
}

Route Route::evened(double dt, bool keeps_step) const {
    const double steps = std::ceil(duration() / dt);
    Route even;
    even.stretches_.push_back(
        {keeps_step ? dt : duration() / steps, static_cast<std::int64_t>(steps)});
    return even;
}

Route Route::cut_at(const std::vector<double>& times) const {
    Route cut;
    double now = 0;
    auto time = times.begin();
    for (const auto [dt, steps] : stretches_) {
        const double end = now + static_cast<double>(steps) * dt;
        while (now < end) {
            time = std::upper_bound(time, times.end(), now);
            const double stop = time == times.end() ? end : std::min(*time, end);
            const double count = std::ceil((stop - now) / dt);
            if (stop - now > same_time * stop) {
                cut.stretches_.push_back({(stop - now) / count, static_cast<std::int64_t>(count)});
            }
            now = stop;
        }
    }
    return cut;
}

std::vector<double> frame_times(const Route& route, const RingSetup& ring,
                                std::optional<double> every) {
    if (every) {
        return even_times(route.duration(), *every);
    }
    const double interval = route.duration() / std::max(most_values / ring.cars, fewest_frames);
    if (ring.is_noisy()) {
        // They fall evenly on all parts of a step, so that their averages are those of the path.
        const double dt = route.stretches().back().dt;
        const double spacing = (std::floor(interval / dt) + std::numbers::phi - 1) * dt;
        std::vector<double> times = even_times(route.duration() * (1 - 2 * end_slack), spacing);
        times.push_back(route.duration());
        return times;
    }
    std::vector<double> times{0};
    double start = 0;
    for (const auto [dt, steps] : route.stretches()) {
        const auto stride = [dt = dt](double time) {
            return std::max<std::int64_t>(std::llround(std::ceil(time / dt)), 1);
        };
        for (std::int64_t step = stride(times.back() + interval - start); step <= steps;
             step += stride(interval)) {
            times.push_back(start + static_cast<double>(step) * dt);
        }
        start += static_cast<double>(steps) * dt;
    }
    if (times.back() < start) {
        times.push_back(start);
    }
    return times;
}

Route until_faded(Engine& engine, const RingSetup& ring, const Departure& start, Route route,
                  bool quick, double t_max, const std::function<bool()>& stopped) {
    const double verdict_time = route.duration();
    const double dt = route.stretches().back().dt;
    Route longest = route;
    longest.add(dt, static_cast<int>(std::clamp((t_max - verdict_time) / dt, 0.0,
                                                most_fading_car_steps / ring.cars)));
    Player player(engine, ring, start, longest, quick);
    const double first_swing = swing_of(player.frame().h);
    for (std::int64_t steps = 0; (steps = player.steps_until(verdict_time)) > 0 && !stopped();) {
        player.advance(steps);
    }
    const Frame then = player.frame();
    // Where V is flat the headways stay unequal, though no wave is left.
    constexpr double at_rest = 1e-3;
    if (swing_of(then.h) <= unfaded_share * first_swing ||
        swing_of(then.v) <= at_rest * ring.law().sensitivity() * first_swing) {
        return route;
    }
    while (!player.has_ended() && !stopped() &&
           swing_of(player.frame().v) > faded_share * swing_of(then.v)) {
        const std::int64_t steps = player.steps_until(HUGE_VAL);
        player.advance(steps);
        route.add(dt, static_cast<int>(steps));
    }
    return route;
}

void replay(Engine& engine, const RingSetup& ring, const Departure& start, const Route& route,
            bool quick, const std::vector<double>& times,
            const std::function<void(const Frame&)>& take, const std::function<bool()>& stopped) {
    Player player(engine, ring, start, route, quick);
    Frame before;
    double time_before = 0;
    for (const double time : times) {
        // A noisy frame needs the start of its step even if it falls on the end.
        const double step_before =
            ring.is_noisy() ? std::min(time, route.duration()) * (1 - 4 * same_time) : time;
        for (std::int64_t steps = 0; (steps = player.steps_until(step_before)) > 0 && !stopped();) {
            player.advance(steps);
        }
        if (stopped()) {
            return;
        }
        if (player.now() < time * (1 - same_time) && !player.has_ended()) {
            before = player.frame();
            time_before = player.now();
            player.advance(1);
        }
        const double dt = player.now() - time_before;
        const double share = (time - time_before) / dt;
        if (ring.is_noisy() && time > 0 && !before.h.empty()) {
            take(between_kicks(ring, player.steps_taken() - 1, before, player.frame(), dt,
                               std::min(share, 1.0)));
        } else {
            take(player.now() > time * (1 + 2 * same_time)
                     ? between(before, player.frame(), dt, share, ring.min_speed())
                     : player.frame());
        }
    }
}

}  // namespace rondo
