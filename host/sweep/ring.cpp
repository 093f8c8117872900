// One ring alone, and its trajectory.
#include "judge/start.hpp"
#include "rondo/model/scheme.hpp"
#include "spec/flags.hpp"
#include "store/trajectory_file.hpp"
#include "support/stopwatch.hpp"
#include "sweep/advice.hpp"
#include "sweep/batch.hpp"
#include "sweep/run.hpp"
#include "theory/columns.hpp"

namespace rondo {
namespace {

/// A stretch of the run at one time step.
struct Leg {
    double dt;
    std::int64_t steps;
};

/// Asks the caller only now and then, since asking may cost more than a round.
class StopCheck {
public:
    explicit StopCheck(const std::function<bool()>& should_stop) : should_stop_(should_stop) {}

    bool operator()() {
        if (should_stop_ && !stopped_ && since_asked_.seconds() > 0.05) {
            since_asked_.restart();
            stopped_ = should_stop_();
        }
        return stopped_;
    }

private:
    const std::function<bool()>& should_stop_;
    Stopwatch since_asked_;
    bool stopped_ = false;
};

/// Runs the ring again, now that it is known how long it takes, and keeps evenly spaced frames.
Trajectory replay(Engine& engine, const RingSetup& ring, const std::vector<Leg>& legs,
                  StopCheck& stopped) {
    constexpr std::int64_t most_values = 2'000'000;
    const std::int64_t most_frames = std::max<std::int64_t>(most_values / ring.cars, 100);
    std::int64_t all_steps = 0;
    for (const Leg& leg : legs) {
        all_steps += leg.steps;
    }
    const std::int64_t stride = all_steps / most_frames + 1;

    Trajectory trajectory;
    engine.admit(ring, starting_cars(ring));
    double probe_position = -engine.cars(0)[1].h;  // car 0 starts at 0
    const auto keep_frame = [&](double time) {
        const Cars cars = engine.cars(0);
        trajectory.time.push_back(time);
        double x = probe_position + cars[1].h + cars[0].h;
        for (const model::Car<double>& car : cars) {
            trajectory.h.push_back(car.h);
            trajectory.v.push_back(car.v);
            trajectory.x.push_back(x -= car.h);
        }
    };
    keep_frame(0);
    for (const Leg& leg : legs) {
        const double start = trajectory.time.back();
        for (std::int64_t step = 0; step < leg.steps && !stopped();) {
            const auto steps = std::min<std::int64_t>(
                {stride - step % stride, leg.steps - step, model::steps_per_round});
            const Orders orders{leg.dt, ring.ov->steepest_headway(), static_cast<int>(steps)};
            probe_position += engine.advance({&orders, 1}).front().distance;
            step += steps;
            if (step % stride == 0 || step == leg.steps) {
                keep_frame(start + static_cast<double>(step) * leg.dt);
            }
        }
    }
    return trajectory;
}

}  // namespace

RingResult ring(const RingOptions& options) {
    return run_lone_ring(Grid(spec_of(options)), options);
}

RingResult run_lone_ring(const Grid& grid, const RingOptions& options) {
    const RingSetup setup = grid.ring(0);
    std::optional<OutputFile> output;
    if (!options.trajectory.empty()) {
        output.emplace(options.trajectory, options.overwrite);
    }
    // One ring is far too little for a GPU, unless the user insists.
    SweepOptions where;
    where.backend = options.backend == "auto" ? "cpu" : options.backend;
    const Backend backend = open_backend(backend_request(grid, where));
    advise_before(grid);

    Batch batch(*backend.engines.front());
    batch.start(0, setup, grid.spec().run);
    StopCheck stopped(options.should_stop);
    std::vector<Leg> legs;
    std::vector<Batch::Member> settled;
    while (settled.empty()) {
        const Orders orders = batch.members().front().judge.orders();
        if (legs.empty() || legs.back().dt != orders.dt) {
            legs.push_back({orders.dt, 0});
        }
        legs.back().steps += orders.steps;
        settled = batch.run_round();
        if (stopped()) {
            return {};
        }
    }
    RingResult result = settled.front().judge.result();
    theory::Columns(grid).fill(0, setup, result);
    Advice advice(grid);
    advice.note({0, result, settled.front().judge.remarks(), std::nullopt});
    advice.give();
    if (output) {
        const Trajectory trajectory = replay(*backend.engines.front(), setup, legs, stopped);
        if (stopped()) {
            return {};
        }
        write_trajectory(*output, Provenance::now("trajectory", backend.name, backend.device),
                         grid.spec(), result, trajectory);
    }
    return result;
}

}  // namespace rondo
