// measure/host_time.cpp for the first release, whose engines report every round. It is built
// against that release's sources, not this tree's.
#include <fmt/format.h>

#include <ctime>

#include "cpu/engine.hpp"
#include "sweep/crew.hpp"
#include "sweep/ledger.hpp"

namespace {

using namespace rondo;

struct Recording {
    Capacity capacity{};
    /// Without their unused crossings, or a sweep would not fit in memory.
    std::vector<char> observations;
    std::vector<Cars> cars;
    double rounds = 0;  ///< summed over the rings
};

constexpr std::size_t fixed_bytes = offsetof(model::Observation, crossings);

std::size_t used_bytes(const model::Observation& observation) {
    return fixed_bytes + observation.crossing_count * sizeof(model::Crossing);
}

class Recorder final : public Engine {
public:
    Recorder(Precision precision, Recording& recording)
        : engine_(cpu::make_engine(cpu::chosen_instruction_set(), precision)),
          recording_(recording) {
        recording.capacity = engine_->capacity();
    }

    [[nodiscard]] Capacity capacity() const override { return engine_->capacity(); }
    void admit(const RingSetup& ring, const Cars& cars) override { engine_->admit(ring, cars); }
    void retain(std::span<const std::uint8_t> keep) override { engine_->retain(keep); }

    std::span<const model::Observation> advance(std::span<const Orders> orders) override {
        const std::span<const model::Observation> observations = engine_->advance(orders);
        for (const model::Observation& observation : observations) {
            const auto* bytes = reinterpret_cast<const char*>(&observation);
            recording_.observations.insert(recording_.observations.end(), bytes,
                                           bytes + used_bytes(observation));
        }
        recording_.rounds += static_cast<double>(orders.size());
        return observations;
    }

    [[nodiscard]] Cars cars(std::size_t ring) override {
        return recording_.cars.emplace_back(engine_->cars(ring));
    }

private:
    std::unique_ptr<Engine> engine_;
    Recording& recording_;
};

class Player final : public Engine {
public:
    explicit Player(const Recording& recording)
        : recording_(recording), observations_(recording.capacity.rings) {}

    [[nodiscard]] Capacity capacity() const override { return recording_.capacity; }
    void admit(const RingSetup& /*ring*/, const Cars& /*cars*/) override {}
    void retain(std::span<const std::uint8_t> /*keep*/) override {}

    std::span<const model::Observation> advance(std::span<const Orders> orders) override {
        for (model::Observation& observation : std::span(observations_).first(orders.size())) {
            const char* bytes = &recording_.observations.at(next_byte_);
            std::memcpy(static_cast<void*>(&observation), bytes, fixed_bytes);
            std::memcpy(observation.crossings, bytes + fixed_bytes,
                        used_bytes(observation) - fixed_bytes);
            next_byte_ += used_bytes(observation);
        }
        return {observations_.data(), orders.size()};
    }

    [[nodiscard]] Cars cars(std::size_t /*ring*/) override {
        return recording_.cars.at(next_cars_++);
    }

private:
    const Recording& recording_;
    std::vector<model::Observation> observations_;
    std::size_t next_byte_ = 0, next_cars_ = 0;
};

/// The processor time of the whole process.
double seconds_to_sweep(const Grid& grid, std::unique_ptr<Engine> engine,
                        const std::filesystem::path& output) {
    const std::clock_t start = std::clock();
    Backend backend{"cpu", "", {}};
    backend.engines.push_back(std::move(engine));
    SweepOptions options;
    options.overwrite = true;
    Ledger ledger(grid, output, options);
    ledger.open(Provenance::now("sweep", "cpu", ""), 1, [] { return false; });
    Crew crew(grid, backend, ledger);
    while (!crew.wait_for(std::chrono::milliseconds(20))) {
        ledger.save_if_due();
    }
    crew.rethrow();
    ledger.save();
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

}  // namespace

int main(int count, char** words) try {
    const std::filesystem::path spec = count == 2 ? words[1] : "";
    const Grid grid(read_spec(spec));
    const auto output = std::filesystem::path(spec).replace_extension(".replayed.h5");
    Recording recording;
    seconds_to_sweep(grid, std::make_unique<Recorder>(grid.spec().run.precision, recording),
                     output);
    constexpr int turns = 7;           // the least counts, since a busy machine only ever adds
    constexpr double long_enough = 2;  // seconds, in which a busy spell no longer tells
    double seconds = INFINITY;
    for (int turn = 0; turn < turns && (turn == 0 || seconds < long_enough); ++turn) {
        seconds =
            std::min(seconds, seconds_to_sweep(grid, std::make_unique<Player>(recording), output));
    }
    std::filesystem::remove(output);
    const auto rings = static_cast<double>(grid.size());
    fmt::print("{{\"seconds\": {}, \"rounds\": {}, \"bytes\": {}}}\n", seconds / rings,
               recording.rounds / rings, recording.rounds * sizeof(model::Observation) / rings);
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\nusage: host_time SPEC.toml\n", error.what());
    return 2;
}
