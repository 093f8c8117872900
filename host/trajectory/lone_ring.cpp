#include "trajectory/lone_ring.hpp"

#include "advice/advice.hpp"
#include "judge/steps.hpp"
#include "load/options.hpp"
#include "schedule/batch.hpp"
#include "support/fail.hpp"
#include "support/progress.hpp"
#include "support/stopwatch.hpp"
#include "sweep/run.hpp"
#include "theory/columns.hpp"
#include "trajectory/replay.hpp"

namespace rondo {
namespace {

struct Ended {
    RingRun run;
    Route route;  ///< from the start that gave the result
};

/// Nothing if it is stopped.
std::optional<Ended> run_noting_route(Engine& engine, const RingSetup& ring,
                                      const RunSettings& settings,
                                      const std::function<bool()>& stopped) {
    std::map<int, Route> routes;  // by attempt
    Batch batch(engine, [&](const RingRun& run, int steps) {
        routes[run.attempt_number()].add(run.orders().dt, steps);
    });
    batch.start(0, ring, settings);
    ProgressLine progress;
    constexpr double seconds_before_progress = 1;  // most rings are done by then
    for (const Stopwatch clock; !stopped();) {
        if (Batch::Members settled = batch.run_round(); !settled.empty()) {
            const int attempt = settled.front().run.attempt_number();
            return Ended{std::move(settled.front().run), routes.at(attempt)};
        }
        if (clock.seconds() > seconds_before_progress && progress.is_due()) {
            progress.show(batch.running().front().run.progress("The ring"));
        }
    }
    return std::nullopt;
}

/// A verdict may take a coarse step through the transient, but a trajectory must not.
Route faithful_route(const Route& route, const RingSetup& ring, const Steps& steps) {
    const double dt = steps.scales().dividing(steps.scales().faithful_dt(steps.tolerance()));
    return steps.cuts_transient_short() ? route.evened(dt, ring.driver.reaction_time > 0) : route;
}

}  // namespace

std::string_view name_of(Status status) {
    return status_names.at(static_cast<std::size_t>(status));
}

RingResult ring(const RingOptions& options) {
    return run_lone_ring(Grid(spec_of(options_of(options))), options);
}

RingResult run_lone_ring(const Grid& grid, const RingOptions& options) {
    if (options.every && !(*options.every > 0 && std::isfinite(*options.every))) {
        refuse("--every: {} is not allowed; use a time above 0", *options.every);
    }
    if (options.every && options.trajectory.empty()) {
        log::warn("--every has no effect, because no trajectory is saved; add -o ring.h5");
    }
    warn_if_misnamed(options.trajectory);
    const auto output = output_if_named(options.trajectory, options.overwrite);
    // One ring is far too little for a GPU, unless the user insists.
    SweepOptions where;
    where.backend = options.backend == "auto" ? "cpu" : options.backend;
    const Backend backend = open_backend(backend_request(grid, where));
    advise_before(grid);

    Engine& engine = *backend.workers.front().engine;
    Stopwatch since_asked;  // asking may cost more than a round
    bool is_stopped = false;
    const auto stopped = [&] {
        constexpr double seconds_between_asks = 0.05;  // too short for a person to notice
        return is_stopped =
                   is_stopped || (options.should_stop && since_asked.is_due(seconds_between_asks) &&
                                  options.should_stop());
    };
    RunSettings settings = grid.spec().run;
    settings.short_ring = settings.short_ring && !output;  // a trajectory is that of all the cars
    const std::optional<Ended> ended = run_noting_route(engine, grid.ring(0), settings, stopped);
    if (!ended) {
        return {};
    }
    const RingRun& run = ended->run;
    RingResult result = run.result();
    theory::solve_columns(run.asked().ring.law()).fill(result);
    Advice advice(grid);
    advice.note({0, result, run.remarks(), std::nullopt});
    advice.give();
    if (output) {
        const RingSetup& ring = run.attempt().ring;
        const Steps steps(ring, run.attempt().run);
        Route route = faithful_route(ended->route, ring, steps);
        if (result.status != Status::diverged && !ring.law().has_constant_coupling()) {
            route = past_near_misses(engine, ring, run.attempt().start(), route,
                                     steps.may_be_quick(), stopped);
        }
        // With frames at a given interval, a longer run could fill the disk.
        if (result.status == Status::uniform && settings.stop_early && !options.every) {
            const double before = route.duration();
            route = until_faded(engine, ring, run.attempt().start(), std::move(route),
                                steps.may_be_quick(), steps.t_max(), stopped);
            result.t_end += route.duration() - before;
        }
        const std::vector<double> times = frame_times(route, ring.cars, options.every);
        // The step function's motion is exact at any step, and too sharp to interpolate.
        if (options.every && ring.ov->smoothness() == model::Smoothness::discontinuous) {
            route = route.cut_at(times);
        }
        TrajectoryWriter writer(*output,
                                Provenance::now("trajectory", backend.name, backend.device),
                                grid.spec(), result, times);
        replay(
            engine, ring, run.attempt().start(), route, steps.may_be_quick(), times,
            [&](const Frame& frame) { writer.add(frame); }, stopped);
        if (stopped()) {
            return {};
        }
        writer.publish();
    }
    return result;
}

}  // namespace rondo
