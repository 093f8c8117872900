// host_time SPEC.toml [BATCH]: the host's own time for a ring, which is what would be left beside a
// GPU.
//
// The sweep runs twice on one thread, with its theory and its file. The first time a CPU engine's
// reports are recorded; the second time an engine that costs nothing plays them back. It holds
// BATCH rings, or as many as a CPU's does.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <ctime>

#include "cpu/engine.hpp"
#include "cuda/layout.hpp"
#include "cuda/messages.hpp"
#include "load/files.hpp"
#include "schedule/worker_pool.hpp"
#include "sweep/sweep_scheduler.hpp"

namespace {

using namespace rondo;

/// One ring's time on the engine, from one start.
struct Stay {
    int cars;
    int first_round, rounds;
    bool takes_any_law;
};

struct Recording {
    Capacity capacity{};
    std::vector<Slot> slots;  ///< that admit() gave
    std::vector<cuda::PackedReport> bulletins;
    std::vector<model::Front> fronts;
    std::vector<model::Samples> samples;
    std::vector<std::size_t> reports_by_round;
    std::vector<std::pair<std::size_t, Cars>> cars;  ///< each after so many rounds
    std::vector<Stay> stays;
    double bytes = 0;  ///< that would come down from a GPU
};

class Recorder final : public Engine {
public:
    Recorder(Precision precision, std::uint64_t batch, Recording& recording)
        : engine_(cpu::make_engine(cpu::chosen_instruction_set(), precision)), tape_(recording) {
        tape_.capacity = batch > 0 ? Capacity{batch, ~0ULL} : engine_->capacity();
        stay_of_.resize(tape_.capacity.rings);
    }

    [[nodiscard]] Capacity capacity() const override { return tape_.capacity; }

    Slot admit(const RingSetup& ring, const Cars& cars, const Orders& orders,
               const Past* past) override {
        const Slot slot = tape_.slots.emplace_back(engine_->admit(ring, cars, orders, past));
        stay_of_[slot] = tape_.stays.size();
        tape_.stays.push_back(
            {ring.cars, round(), 0, ring.is_noisy() || !ring.law().allows(Shortcut::plain_step)});
        return slot;
    }

    std::span<const Report> advance() override {
        const std::span<const Report> reports = engine_->advance();
        for (const auto& [slot, observation, fronts, samples] : reports) {
            tape_.bulletins.push_back({observation, slot, samples != nullptr});
            if (samples != nullptr) {
                tape_.samples.push_back(*samples);
            }
            tape_.fronts.insert(tape_.fronts.end(), fronts.begin(), fronts.end());
            tape_.bytes +=
                cuda::PackedReport::bytes_with(observation.front_count, samples != nullptr);
        }
        tape_.reports_by_round.push_back(reports.size());
        return reports;
    }

    void order(Slot slot, const Orders& orders) override { engine_->order(slot, orders); }

    void drop(Slot slot) override {
        Stay& stay = tape_.stays[stay_of_[slot]];
        stay.rounds = round() - stay.first_round;
        engine_->drop(slot);
    }

    [[nodiscard]] Cars cars(Slot slot) override {
        const Cars& cars = tape_.cars.emplace_back(round(), engine_->cars(slot)).second;
        tape_.bytes += static_cast<double>(cars.size() * sizeof cars.front());
        return cars;
    }

    [[nodiscard]] Past past(Slot slot) override { return engine_->past(slot); }

private:
    [[nodiscard]] int round() const { return static_cast<int>(tape_.reports_by_round.size()); }

    std::unique_ptr<Engine> engine_;
    Recording& tape_;
    std::vector<std::size_t> stay_of_;  ///< by slot
};

class Player final : public Engine {
public:
    explicit Player(const Recording& recording) : tape_(recording) {}

    [[nodiscard]] Capacity capacity() const override { return tape_.capacity; }

    Slot admit(const RingSetup& /*ring*/, const Cars& /*cars*/, const Orders& /*orders*/,
               const Past* /*past*/) override {
        return tape_.slots.at(next_slot_++);
    }

    std::span<const Report> advance() override {
        reports_.clear();
        for (std::size_t left = tape_.reports_by_round.at(next_round_++); left > 0; --left) {
            const auto& [observation, slot, has_samples] = tape_.bulletins[next_bulletin_++];
            const auto fronts = static_cast<std::size_t>(observation.front_count);
            reports_.push_back({slot,
                                observation,
                                {tape_.fronts.data() + next_front_, fronts},
                                has_samples ? &tape_.samples[next_samples_++] : nullptr});
            next_front_ += fronts;
        }
        return reports_;
    }

    void order(Slot /*slot*/, const Orders& /*orders*/) override {}
    void drop(Slot /*slot*/) override {}
    [[nodiscard]] Cars cars(Slot /*slot*/) override {
        // A long recording also fetched cars to save its rings, at the end of a round.
        while (tape_.cars.at(next_cars_).first < next_round_) {
            ++next_cars_;
        }
        return tape_.cars.at(next_cars_++).second;
    }
    /// Only a saved state has them, and none is read back here.
    [[nodiscard]] Past past(Slot /*slot*/) override { return {}; }

private:
    const Recording& tape_;
    std::vector<Report> reports_;
    std::size_t next_slot_ = 0, next_round_ = 0, next_bulletin_ = 0, next_front_ = 0,
                next_samples_ = 0;
    std::size_t next_cars_ = 0;
};

/// To a GPU: each start, its place in the schedule of every round, and the orders of every leg.
double bytes_up(const Recording& recording) {
    std::size_t bytes = recording.bulletins.size() * sizeof(cuda::Change<double>);
    for (const Stay& stay : recording.stays) {
        bytes += stay.cars * sizeof(model::Car<double>) +
                 stay.rounds * (sizeof(cuda::Place) + sizeof(cuda::Task));
    }
    return static_cast<double>(bytes);
}

/// As JSON: its cars and rounds, the cars in a GPU's thread, and the share of a warp that it takes.
std::string describe(const Stay& stay) {
    const cuda::Layout layout = cuda::layout_for(stay.cars, false, stay.takes_any_law);
    const int in_warp = cuda::warp_size / layout.threads;
    return fmt::format(
        "[{}, {}, {}, {}]", stay.cars, stay.rounds, layout.run,
        in_warp > 0 ? 1.0 / in_warp : cuda::ceil_div(layout.threads, cuda::warp_size));
}

/// The processor time of the whole process.
double seconds_to_sweep(const Grid& grid, std::unique_ptr<Engine> engine,
                        const std::filesystem::path& output) {
    const std::clock_t start = std::clock();
    Backend backend{"cpu", "", {}};
    backend.workers.push_back({std::move(engine)});
    SweepOptions options;
    options.overwrite = true;
    SweepScheduler scheduler(grid, output, options);
    scheduler.open(Provenance::now("sweep", "cpu", ""), 1, [] { return false; });
    Rings rings(grid);
    Checkpoints checkpoints(output, "");
    WorkerPool pool(rings, backend, scheduler, checkpoints);
    while (!pool.wait_for(std::chrono::milliseconds(20))) {
        scheduler.save(false);
    }
    pool.rethrow();
    scheduler.save(true);
    Checkpoints::remove_all(output);
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

}  // namespace

int main(int count, char** words) try {
    const std::filesystem::path spec = count >= 2 ? words[1] : "";
    const Grid grid(read_spec(spec));
    const auto output = std::filesystem::path(spec).replace_extension(".replayed.h5");
    Recording recording;
    seconds_to_sweep(grid,
                     std::make_unique<Recorder>(grid.spec().run.precision,
                                                count > 2 ? std::stoul(words[2]) : 0, recording),
                     output);
    constexpr int turns = 7;  // the least counts, since a busy machine only ever adds
    double seconds = INFINITY;
    for (int turn = 0; turn < turns; ++turn) {
        seconds =
            std::min(seconds, seconds_to_sweep(grid, std::make_unique<Player>(recording), output));
    }
    std::filesystem::remove(output);
    const auto rings = static_cast<double>(grid.size());
    double rounds = 0;
    std::vector<std::string> stays;
    for (const Stay& stay : recording.stays) {
        rounds += stay.rounds;
        stays.push_back(describe(stay));
    }
    fmt::print(
        R"({{"rings": {}, "seconds": {}, "rounds": {}, "reports": {}, "bytes": {}, "bytes_both_ways": {}, "stays": [{}]}})",
        rings, seconds / rings, rounds / rings,
        static_cast<double>(recording.bulletins.size()) / rings, recording.bytes / rings,
        (recording.bytes + bytes_up(recording)) / rings, fmt::join(stays, ", "));
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\nusage: host_time SPEC.toml [BATCH]\n", error.what());
    return 2;
}
