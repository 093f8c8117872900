#include "sweep/estimate.hpp"

#include <algorithm>
#include <map>
#include <numbers>

#include "rondo/model/scheme.hpp"
#include "support/stopwatch.hpp"
#include "sweep/batch.hpp"

namespace rondo {

double estimate_seconds(const Grid& grid, const Backend& backend) {
    constexpr int most_cars = 100;  // a larger ring is judged from one of this size
    constexpr double most_seconds = 1.5;
    const RunSettings& run = grid.spec().run;
    Batch batch(*backend.engines.front());
    const std::uint64_t samples =
        std::min(grid.size(), std::max<std::uint64_t>(256, batch.room().rings));
    const auto sample_index = [&](std::uint64_t i) {
        const double share = std::fmod((static_cast<double>(i) + 0.5) * std::numbers::phi, 1.0);
        return samples == grid.size()
                   ? i
                   : static_cast<std::uint64_t>(share * static_cast<double>(grid.size()));
    };

    std::map<std::uint64_t, double> steps;  // by sample
    double car_steps_run = 0;
    double car_steps_needed = 0;
    const auto account = [&](const Batch::Member& member) {
        const Judge& judge = member.judge;
        const double cars = grid.cars(sample_index(member.index));
        double needed = steps[member.index];
        // A cycle takes a number of laps, and a lap a time in proportion to the cars.
        needed *= judge.done() && needed <= model::steps_per_round
                      ? 1
                      : cars / judge.ring().cars * (judge.done() ? 1 : 2);
        const double most =
            run.t_max.value_or(Scales(grid.ring(sample_index(member.index))).default_t_max()) /
            judge.orders().dt;
        car_steps_needed += cars * (run.stop_early ? std::min(needed, most) : most);
    };
    const Stopwatch clock;
    std::uint64_t started = 0;
    while (clock.seconds() < most_seconds && (started < samples || !batch.empty())) {
        for (; started < samples && clock.seconds() < most_seconds / 2 && batch.takes(most_cars);
             ++started) {
            RingSetup ring = grid.ring(sample_index(started));
            ring.cars = std::min(ring.cars, most_cars);
            ring.start.jams = std::min(ring.start.jams, ring.cars / 2);
            batch.start(started, ring, run);
        }
        if (batch.empty()) {
            break;
        }
        for (const Batch::Member& member : batch.members()) {
            steps[member.index] += member.judge.orders().steps;
            car_steps_run +=
                static_cast<double>(member.judge.orders().steps) * member.judge.ring().cars;
        }
        std::ranges::for_each(batch.run_round(), account);
    }
    const double seconds_per_car_step = clock.seconds() / car_steps_run;
    std::ranges::for_each(batch.members(), account);
    // The engines of one GPU share it, while those of a CPU have a core each.
    const double parallel =
        backend.name == "cpu" ? static_cast<double>(backend.engines.size()) : backend.gpus;
    return car_steps_needed / static_cast<double>(started) * static_cast<double>(grid.size()) *
           seconds_per_car_step / parallel;
}

}  // namespace rondo
