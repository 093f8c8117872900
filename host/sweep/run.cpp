#include "sweep/run.hpp"

#include "advice/estimate.hpp"
#include "load/files.hpp"
#include "schedule/worker_pool.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/progress.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

using namespace std::chrono_literals;

std::uint64_t fingerprint(const Spec& spec) {
    std::string text = spec.text;
    for (const auto& [name, rows] : spec.tables) {
        text += bytes_of(rows);
    }
    text += spec.own_cars ? bytes_of(spec.own_cars->cars) : "";
    return std::hash<std::string>{}(text);
}

bool may_call_library(const Spec& spec) {
    if (!spec.mix.is_empty()) {
        return true;  // each car has a law of its own, which may have a formula for V written in
    }
    std::map<int, Driver> by_law;
    for (const Driver& driver : spec.drivers()) {
        by_law.try_emplace(driver.law, driver);
    }
    return std::ranges::any_of(by_law, [&](const auto& entry) {
        Driver driver = entry.second;
        const std::span<const model::Parameter> parameters = driver.info().parameters;
        for (const Key& key : spec.keys()) {
            for (std::size_t i = 0; i < parameters.size(); ++i) {
                if (key.section == "driver" && key.name == parameters[i].name &&
                    spec[key].min() < spec[key].max()) {
                    driver.values.at(i) = NAN;
                }
            }
        }
        return calls_library(driver);
    });
}

void lead(WorkerPool& pool, LeadScheduler& scheduler, Cluster& cluster,
          const std::function<bool()>& should_stop) {
    const auto [noun, total, pending] = scheduler.tally();
    Progress progress(noun, total, pending);
    std::exception_ptr error;
    bool stopping = false;
    for (bool ended = false; !ended;) {
        const bool pool_ended = pool.wait_for(cluster.size() > 1 ? 100us : 20ms);
        if (pool_ended && cluster.size() > 1) {
            std::this_thread::sleep_for(100us);
        }
        try {
            stopping = stopping || should_stop();
            scheduler.save(false);
            if (pool_ended) {
                pool.rethrow();
            }
        } catch (...) {  // the others must still be seen out
            error = error ? error : std::current_exception();
            stopping = true;
        }
        ended = cluster.serve(scheduler, stopping) && pool_ended;
        if (stopping) {
            pool.stop();
        }
        if (progress.is_due()) {
            progress.show(scheduler.tally().pending, pool.slowest_ring());
        }
    }
    scheduler.save(true);
    if (error) {
        std::rethrow_exception(error);
    }
}

void follow(WorkerPool& pool, Cluster& cluster, const std::function<bool()>& should_stop) {
    while (!pool.wait_for(100ms)) {
        if (cluster.report(should_stop(), false)) {
            pool.stop();
        }
    }
    try {
        pool.rethrow();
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
            "1, and N up to {}",
            options.shard, options.shards, with_commas(limits::shards));
    }
    if (options.max_time && !(*options.max_time > 0)) {
        refuse("--max-time: {} is not allowed; use a number of seconds above 0", *options.max_time);
    }
    const auto most_cars = static_cast<std::uint64_t>(grid.spec()["cars"].max());
    BackendRequest request{
        options.backend,
        options.threads,
        options.devices,
        grid.spec().run.precision,
        {grid.size(), std::min(grid.size() * most_cars, cars_whose_history_fits(grid))}};
    request.drivers = grid.spec().drivers();
    request.is_small = is_too_small_for_gpu(grid);
    request.most_cars = most_cars;
    request.history_rows = likely_history_rows(grid);
    request.calls_library = may_call_library(grid.spec());
    for (std::uint64_t place = 0; const OvBlock& block : grid.spec().ov) {
        request.functions.push_back(grid.ov(place));
        place += block.size();
    }
    return request;
}

Run::Run(const Grid& grid, std::filesystem::path output, const SweepOptions& options,
         Cluster& cluster)
    : grid_(grid),
      output_(std::move(output)),
      shards_(options.shards),
      cluster_(cluster),
      quiet_(options.quiet || !cluster.leads()),
      should_stop_([this, asks = options.should_stop, limit = options.max_time] {
          return (asks && asks()) || (limit && clock_.seconds() > *limit);
      }) {
    const bool same_spec = cluster.all_same(fingerprint(grid.spec()));
    cluster.together([&] {
        if (!same_spec) {
            refuse("the ranks read different specs or tables; put them on a shared file system");
        }
        BackendRequest request = backend_request(grid, options);
        request.machine = cluster.machine();
        if (cluster.leads()) {
            scheduler_.emplace(grid, output_, options);
        }
        backend_ = open_backend(request);
    });
    workers_ = cluster.sum(backend_.workers.size());
    cluster.together([&] {
        if (scheduler_) {
            advise_before(grid);
            scheduler_->open(Provenance::now("sweep", backend_.name, backend_.device,
                                             {options.shard, options.shards}),
                             workers_, should_stop_);
            log::info(
                fmt::format("Running {} on {}, {}{}.", counted(scheduler_->counts()[0], "ring"),
                            backend_.device, counted(workers_, "thread"),
                            cluster.size() > 1 ? fmt::format(" in {} ranks", cluster.size()) : ""));
        }
    });
}

void Run::run_more(Rings& rings, LeadScheduler* scheduler) {
    cluster_.together([&] {
        Checkpoints checkpoints(output_, backend_.name == "cpu" ? backend_.device : backend_.name);
        WorkerPool pool(rings, backend_, scheduler != nullptr ? *scheduler : cluster_.leader(),
                        checkpoints);
        scheduler != nullptr ? lead(pool, *scheduler, cluster_, should_stop_)
                             : follow(pool, cluster_, should_stop_);
    });
}

SweepEnd Run::run_grid() {
    Rings rings(grid_);
    run_more(rings, scheduler_ ? &*scheduler_ : nullptr);
    SweepEnd end;
    if (scheduler_) {
        end.counts = scheduler_->counts();
        std::copy_n(end.counts.begin(), end.summary.by_status.size(),
                    end.summary.by_status.begin());
        end.summary.fluctuating = end.counts.back();
        end.summary.seconds = seconds();
        end.old_file_kept = scheduler_->holds_old_file();
        scheduler_->advice().give();
        if (shards_ == 1) {
            scheduler_->advice().explain_absence_of_jams(scheduler_->counts());
        }
    }
    end.complete = cluster_.sum(end.summary.count(Status::pending)) == 0;
    return end;
}

void Run::tidy() const {
    if (scheduler_) {
        Checkpoints::remove_all(output_);
    }
}

SweepEnd run_sweep(const Grid& grid, const std::filesystem::path& output,
                   const SweepOptions& options, Cluster& cluster) {
    Run run(grid, output, options, cluster);
    const SweepEnd end = run.run_grid();
    if (end.complete) {
        run.tidy();
    }
    return end;
}

DryRun dry_run_of(const Grid& grid, const SweepOptions& options) {
    const log::Quiet quiet(options.quiet);
    const Backend backend = open_backend(backend_request(grid, options));
    advise_before(grid);
    std::deque<EarlierSweep> earlier = open_earlier(options.reuse, grid);
    std::vector<bool> is_taken(earlier.empty() ? 0 : grid.size());
    std::uint64_t reused = 0;
    take_over(
        earlier, grid, [&](std::uint64_t index) { return !is_taken[index]; },
        [&](const std::vector<NumberedResult>& results) {
            for (const NumberedResult& result : results) {
                is_taken[result.index] = true;
            }
            reused += results.size();
            return true;
        });
    const double share = 1 - static_cast<double>(reused) / static_cast<double>(grid.size());
    return {reused, result_file_bytes(grid),
            share * estimate_seconds(grid, backend) / options.shards, backend.device,
            backend.workers.size()};
}

SweepSummary sweep(const std::filesystem::path& spec_file, const std::filesystem::path& output,
                   const SweepOptions& options) {
    require_distinct(output, spec_file);
    Cluster alone;
    return run_sweep(Grid(read_spec(spec_file)), output, options, alone).summary;
}

}  // namespace rondo
