#include "sweep/replay.hpp"

#include <algorithm>

#include "rondo/model/scheme.hpp"

namespace rondo {
namespace {

/// For each of h, v and x: 48 MB in all. A huge ring still gets enough frames for a picture.
constexpr double most_values = 2e6, fewest_frames = 100;

void add_frame(Trajectory& trajectory, double time, const Cars& cars, double probe_position) {
    trajectory.time.push_back(time);
    double x = probe_position + cars[1].h + cars[0].h;
    for (const model::Car<double>& car : cars) {
        trajectory.h.push_back(car.h);
        trajectory.v.push_back(car.v);
        trajectory.x.push_back(x -= car.h);
    }
}

}  // namespace

void Route::add(const Orders& obeyed) {
    if (legs_.empty() || legs_.back().dt != obeyed.dt) {
        legs_.push_back({obeyed.dt, 0});
    }
    legs_.back().steps += obeyed.steps;
}

double Route::duration() const {
    double sum = 0;
    for (const Leg& leg : legs_) {
        sum += static_cast<double>(leg.steps) * leg.dt;
    }
    return sum;
}

Route Route::evened(double dt) const {
    const double steps = std::ceil(duration() / dt);
    Route even;
    even.legs_.push_back({duration() / steps, static_cast<std::int64_t>(steps)});
    return even;
}

Trajectory replay(Engine& engine, const RingSetup& ring, const Cars& start, const Route& route,
                  const std::function<bool()>& stopped) {
    const double interval = route.duration() / std::max(most_values / ring.cars, fewest_frames);
    Trajectory trajectory;
    engine.admit(ring, start);
    const Cars admitted = engine.cars(0);    // rounded to the engine's precision
    double probe_position = -admitted[1].h;  // car 0 starts at 0
    add_frame(trajectory, 0, admitted, probe_position);

    double leg_start = 0;
    for (const Route::Leg& leg : route.legs()) {
        const auto stride = [&](double time) {
            return std::max<std::int64_t>(std::llround(std::ceil(time / leg.dt)), 1);
        };
        std::int64_t next_frame = stride(trajectory.time.back() + interval - leg_start);
        for (std::int64_t step = 0; step < leg.steps && !stopped();) {
            const auto steps = std::min<std::int64_t>(
                {next_frame - step, leg.steps - step, model::steps_per_round});
            const Orders orders{leg.dt, ring.ov->steepest_headway(), static_cast<int>(steps)};
            probe_position += engine.advance({&orders, 1}).front().distance;
            step += steps;
            if (step == next_frame || (step == leg.steps && &leg == &route.legs().back())) {
                add_frame(trajectory, leg_start + static_cast<double>(step) * leg.dt,
                          engine.cars(0), probe_position);
                next_frame += stride(interval);
            }
        }
        leg_start += static_cast<double>(leg.steps) * leg.dt;
    }
    return trajectory;
}

}  // namespace rondo
