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
    Batch batch(engine, [&](const Batch::Member& member, const model::Observation& leg) {
        routes[member.run.attempt_number()].add(member.run.orders().dt, leg.steps);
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
    return steps.cuts_transient_short() ? route.evened(dt, ring.reaction_time() > 0) : route;
}

/// False if it was stopped. `result` is that of the run, which took this route.
bool save_trajectory(
    Engine& engine, const Attempt& attempt, Route route, RingResult& result,
    std::optional<double> every,
    const std::function<std::unique_ptr<TrajectoryWriter>(const std::vector<double>&)>& open,
    const std::function<bool()>& stopped) {
    // A car may brake to so small a gap that the route's steps overrun it, though no gap closes.
    // The last try with shorter ones costs 81 times the first.
    constexpr int most_retries = 4;
    const RingSetup& ring = attempt.ring;
    const Steps steps(ring, attempt.run);
    const bool may_retry =
        result.status != Status::diverged && ring.may_stiffen() && !ring.is_noisy();
    const double t_end = result.t_end;
    route = faithful_route(route, ring, steps);
    for (int retries = 0;; ++retries) {
        Route own = route;
        // With frames at a given interval, a longer run could fill the disk.
        if (result.status == Status::uniform && attempt.run.stop_early && !every) {
            own = until_faded(engine, ring, attempt.departure(), route, steps.may_be_quick(),
                              steps.t_max(), stopped);
            result.t_end = t_end + (own.duration() - route.duration());
        }
        const std::vector<double> times = frame_times(own, ring, every);
        // The step function's motion is exact at any step, and too sharp to interpolate.
        own = every && steps.scales().steps_are_exact() ? own.cut_at(times) : own;

        const std::unique_ptr<TrajectoryWriter> writer = open(times);
        const bool is_last = !may_retry || retries == most_retries;
        bool is_lost = false;
        const auto take = [&](const Frame& frame) {
            is_lost =
                is_lost || std::ranges::any_of(frame.h, [](double h) { return !std::isfinite(h); });
            writer->add(frame);
        };
        replay(engine, ring, attempt.departure(), own, steps.may_be_quick(), times, take,
               [&] { return (is_lost && !is_last) || stopped(); });
        if (stopped()) {
            return false;
        }
        if (!is_lost || is_last) {
            if (is_lost && may_retry) {
                log::warn(
                    "a car comes so close to its leader that no step can follow it, and from there "
                    "on the trajectory is NaN; use float64, or a gentler start");
            }
            writer->publish();
            return true;
        }
        const double dt = std::ranges::min(route.stretches(), {}, &Route::Stretch::dt).dt;
        route = route.evened(dt / shortening, ring.reaction_time() > 0);
    }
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
    const bool is_mixed = run.asked().ring.fleet != nullptr;
    (is_mixed ? theory::no_columns() : theory::solve_columns(run.asked().ring.law())).fill(result);
    Advice advice(grid);
    advice.note({0, result, run.remarks(), std::nullopt});
    advice.give();
    const auto open = [&](const std::vector<double>& times) {
        return std::make_unique<TrajectoryWriter>(
            *output, Provenance::now("trajectory", backend.name, backend.device), grid, result,
            times);
    };
    const bool is_whole = !output || save_trajectory(engine, run.attempt(), ended->route, result,
                                                     options.every, open, stopped);
    return is_whole ? result : RingResult{};
}

}  // namespace rondo
