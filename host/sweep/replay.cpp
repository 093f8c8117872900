#include "sweep/replay.hpp"

#include <algorithm>

#include "rondo/model/method.hpp"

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

Trajectory replay(Engine& engine, const RingSetup& ring, const Cars& start, const Route& route,
                  bool quick, const std::function<bool()>& stopped) {
    const double interval = route.duration() / std::max(most_values / ring.cars, fewest_frames);
    Trajectory trajectory;
    Orders orders{route.stretches().front().dt, ring.ov->steepest_headway(), 1, false, quick};
    const Slot slot = engine.admit(ring, start, orders, nullptr);
    const Cars admitted = engine.cars(slot);  // rounded to the engine's precision
    double probe_position = -admitted[1].h;   // car 0 starts at 0
    add_frame(trajectory, 0, admitted, probe_position);

    double stretch_start = 0;
    for (const Route::Stretch& stretch : route.stretches()) {
        const auto stride = [&](double time) {
            return std::max<std::int64_t>(std::llround(std::ceil(time / stretch.dt)), 1);
        };
        std::int64_t next_frame = stride(trajectory.time.back() + interval - stretch_start);
        for (std::int64_t step = 0; step < stretch.steps && !stopped();) {
            const auto steps = std::min<std::int64_t>(
                {next_frame - step, stretch.steps - step, model::steps_per_round});
            orders.dt = stretch.dt;
            orders.steps = static_cast<int>(steps);
            engine.order(slot, orders);
            probe_position += engine.advance().front().observation.distance;
            step += steps;
            if (step == next_frame ||
                (step == stretch.steps && &stretch == &route.stretches().back())) {
                add_frame(trajectory, stretch_start + static_cast<double>(step) * stretch.dt,
                          engine.cars(slot), probe_position);
                next_frame += stride(interval);
            }
        }
        stretch_start += static_cast<double>(stretch.steps) * stretch.dt;
    }
    engine.drop(slot);
    return trajectory;
}

}  // namespace rondo
