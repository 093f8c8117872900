#include "boundary/run.hpp"

#include <algorithm>

#include "boundary/edge_scheduler.hpp"
#include "load/files.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// Of the axis's largest value. No level of accuracy places an edge better.
constexpr double finest_resolution = 1e-9;

void check(const Grid& grid, const Axis& axis, const BoundaryOptions& options) {
    require_room_for_crossings(grid);
    if (options.shards != 1) {
        refuse("a boundary cannot be cut into shards; run it under MPI, or split its spec");
    }
    const double least = finest_resolution * std::max(-axis.values.min(), axis.values.max());
    if (options.resolution &&
        !(*options.resolution >= least && std::isfinite(*options.resolution))) {
        refuse("--resolution: {} is not allowed; use {:.1g} or more, in the units of {}",
               *options.resolution, 2 * least, axis.name);
    }
}

void advise(const Grid& grid, const BoundaryEnd& end, const BoundaryOptions& options) {
    const std::string& along = grid.axes()[end.axis].name;
    const double resolution =
        grid.axes()[end.axis].whole ? HUGE_VAL : options.resolution.value_or(HUGE_VAL);
    if (end.crossings.empty() && grid.spec().has_noise()) {
        log::warn(
            "a noisy ring is `fluctuating` whether or not it jams, so its status has no edge; use "
            "`rondo sweep`, and draw v_std");
        return;
    }
    if (end.crossings.empty()) {
        log::warn(fmt::format(
            "the status does not change along {} anywhere in the grid{}; widen its "
            "range, or add values",
            along, options.separate_coarsening ? "" : ", counting jam and coarsening as one"));
        return;
    }
    if (const RunSettings& run = grid.spec().run; run.dt || run.precision == Precision::float32) {
        log::warn(
            fmt::format("with {} the time step cannot be shortened, so boundary_error does not "
                        "include the error of the step; drop that setting to have it included",
                        run.dt ? "dt given" : "float32"));
    }
    // An edge with no unsettled ring beside it is within the resolution.
    const auto wide = std::ranges::count_if(end.crossings, [&](const Crossing& crossing) {
        return crossing.boundary_error > resolution;
    });
    if (wide > 0) {
        log::warn(fmt::format(
            "at {} rings stay unsettled, so boundary_error is above the resolution; raise t_max to "
            "narrow that",
            counted(static_cast<std::uint64_t>(wide), "crossing")));
    }
}

}  // namespace

BoundaryEnd run_boundary(const Grid& grid, const std::filesystem::path& output,
                         const BoundaryOptions& options, Cluster& cluster) {
    Trials trials(grid, options.along, {options.separate_coarsening});
    check(grid, grid.axes()[trials.axis()], options);
    Run run(grid, output, options, cluster);
    BoundaryEnd end{run.run_grid(), trials.axis(), {}};
    if (!end.run.complete) {
        return end;
    }
    std::optional<EdgeScheduler> scheduler;
    cluster.together([&] {
        if (run.output() != nullptr) {
            scheduler.emplace(trials, *run.output(), options.resolution, run.workers());
            log::info(fmt::format("Narrowing {} along {}.",
                                  counted(scheduler->tally().pending, "crossing"), options.along));
        }
    });
    run.run_more(trials, scheduler ? &*scheduler : nullptr);
    if (scheduler) {
        BoundaryRecord record = scheduler->record();
        end.crossings = std::move(record.crossings);
        end.unfinished = record.unfinished;
        end.run.summary.seconds = run.seconds();
    }
    end.run.complete = cluster.sum(end.unfinished) == 0;
    if (scheduler && end.run.complete) {
        run.tidy();
        advise(grid, end, options);
    }
    return end;
}

BoundarySummary boundary(const std::filesystem::path& spec_file,
                         const std::filesystem::path& output, const BoundaryOptions& options) {
    require_distinct(output, spec_file);
    Cluster alone;
    BoundaryEnd end = run_boundary(Grid(read_spec(spec_file)), output, options, alone);
    return {end.run.summary, std::move(end.crossings), end.run.complete};
}

}  // namespace rondo
