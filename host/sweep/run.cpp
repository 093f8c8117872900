#include "sweep/run.hpp"

#include <numeric>

#include "spec/limits.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"
#include "sweep/crew.hpp"
#include "sweep/estimate.hpp"
#include "sweep/ledger.hpp"
#include "sweep/progress.hpp"

namespace rondo {
namespace {

using namespace std::chrono_literals;

std::uint64_t fingerprint(const Spec& spec) {
    std::string text = spec.text;
    for (const auto& [name, rows] : spec.tables) {
        text.append(reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(model::Point));
    }
    return std::hash<std::string>{}(text);
}

void lead(const Grid& grid, const Backend& backend, Ledger& ledger, Checkpoints& checkpoints,
          Cluster& cluster, const std::function<bool()>& should_stop) {
    const StatusCounts counts = ledger.counts();
    Progress progress(std::accumulate(counts.begin(), counts.end(), std::uint64_t{0}), counts[0]);
    Crew crew(grid, backend, ledger, checkpoints);
    std::exception_ptr error;
    bool stopping = false;
    for (bool ended = false; !ended;) {
        const bool crew_ended = crew.wait_for(cluster.size() > 1 ? 100us : 20ms);
        if (crew_ended && cluster.size() > 1) {
            std::this_thread::sleep_for(100us);
        }
        try {
            stopping = stopping || should_stop();
            ledger.save_if_due();
            if (crew_ended) {
                crew.rethrow();
            }
        } catch (...) {  // the others must still be seen out
            error = error ? error : std::current_exception();
            stopping = true;
        }
        ended = cluster.serve(ledger, stopping) && crew_ended;
        if (stopping) {
            crew.stop();
        }
        if (progress.is_due()) {
            progress.show(ledger.counts()[0], crew.slowest_ring());
        }
    }
    ledger.save();
    if (error) {
        std::rethrow_exception(error);
    }
}

void follow(const Grid& grid, const Backend& backend, Checkpoints& checkpoints, Cluster& cluster,
            const std::function<bool()>& should_stop) {
    Crew crew(grid, backend, cluster.leader(), checkpoints);
    while (!crew.wait_for(100ms)) {
        if (cluster.report(should_stop(), false)) {
            crew.stop();
        }
    }
    try {
        crew.rethrow();
    } catch (...) {
        cluster.report(true, true);
        throw;
    }
    cluster.report(false, true);
}

}  // namespace

BackendRequest backend_request(const Grid& grid, const SweepOptions& options) {
    if (options.resume && options.overwrite) {
        refuse("--resume keeps the file and --overwrite replaces it; pass only one");
    }
    if (options.shards < 1 || options.shards > limits::shards || options.shard < 0 ||
        options.shard >= options.shards) {
        refuse(
            "--shard: {}/{} is not allowed; shards count from 0, so use I/N with I from 0 to N - "
            "1, "
            "and N up to {}",
            options.shard, options.shards, with_commas(limits::shards));
    }
    if (options.max_time && !(*options.max_time > 0)) {
        refuse("--max-time: {} is not allowed; use a number of seconds above 0", *options.max_time);
    }
    const auto most_cars = static_cast<std::uint64_t>(grid.spec().cars.max());
    BackendRequest request{
        options.backend,
        options.threads,
        options.devices,
        grid.spec().run.precision,
        {grid.size(), std::min(grid.size() * most_cars, cars_whose_history_fits(grid))}};
    request.drivers = grid.spec().driver.corners();
    request.is_small = is_too_small_for_gpu(grid);
    request.most_cars = most_cars;
    for (std::uint64_t place = 0; const OvBlock& block : grid.spec().ov) {
        request.functions.push_back(grid.ov(place));
        place += block.size();
    }
    return request;
}

SweepEnd run_sweep(const Grid& grid, const std::filesystem::path& output,
                   const SweepOptions& options, Cluster& cluster) {
    const Stopwatch clock;
    const log::Quiet quiet(options.quiet || !cluster.leads());
    const std::function<bool()> should_stop = [&] {
        return (options.should_stop && options.should_stop()) ||
               (options.max_time && clock.seconds() > *options.max_time);
    };
    const bool same_spec = cluster.all_same(fingerprint(grid.spec()));
    Backend backend;
    std::optional<Ledger> ledger;
    cluster.together([&] {
        if (!same_spec) {
            refuse("the ranks read different specs or tables; put them on a shared file system");
        }
        BackendRequest request = backend_request(grid, options);
        request.neighbours = cluster.neighbours();
        request.place = cluster.place();
        if (cluster.leads()) {
            ledger.emplace(grid, output, options);
        }
        backend = open_backend(request);
    });
    const std::uint64_t workers = cluster.sum(backend.workers.size());
    cluster.together([&] {
        if (ledger) {
            advise_before(grid);
            ledger->open(Provenance::now("sweep", backend.name, backend.device,
                                         {options.shard, options.shards}),
                         workers, should_stop);
            log::info(
                fmt::format("Running {} on {}, {}{}.", counted(ledger->counts()[0], "ring"),
                            backend.device, counted(workers, "thread"),
                            cluster.size() > 1 ? fmt::format(" in {} ranks", cluster.size()) : ""));
        }
    });
    cluster.together([&] {
        Checkpoints checkpoints(grid, output,
                                backend.name == "cpu" ? backend.device : backend.name);
        ledger ? lead(grid, backend, *ledger, checkpoints, cluster, should_stop)
               : follow(grid, backend, checkpoints, cluster, should_stop);
    });
    SweepEnd end;
    if (ledger) {
        end.summary = {ledger->counts(), clock.seconds()};
        end.old_file_kept = ledger->holds_old_file();
        ledger->advice().give();
        if (options.shards == 1) {
            explain_absence_of_jams(grid, ledger->counts());
        }
    }
    end.complete = cluster.sum(end.summary.count(Status::pending)) == 0;
    if (ledger && end.complete) {
        Checkpoints::remove_all(output);
    }
    return end;
}

SweepSummary sweep(const std::filesystem::path& spec_file, const std::filesystem::path& output,
                   const SweepOptions& options) {
    require_distinct(output, spec_file);
    Cluster alone;
    return run_sweep(Grid(read_spec(spec_file)), output, options, alone).summary;
}

}  // namespace rondo
