// The rings on one engine, each with its judge.
#pragma once

#include "judge/ring_run.hpp"

namespace rondo {

class Batch {
public:
    struct Member {
        std::uint64_t index;
        RingRun run;
        double car_steps = 0;  ///< in this process
        double saved_at = 0;   ///< the same when its state was last saved
    };

    /// A ring on its way from one engine to another.
    struct Traveller {
        Member member;
        Cars cars;
    };

    explicit Batch(Engine& engine) : engine_(engine) {}

    [[nodiscard]] bool empty() const { return members_.empty(); }
    [[nodiscard]] const std::vector<Member>& members() const { return members_; }
    /// What is left of the engine's capacity.
    [[nodiscard]] Capacity room() const;
    [[nodiscard]] bool takes(int cars) const;

    void start(std::uint64_t index, const RingSetup& ring, const RunSettings& run);
    void admit(Traveller traveller);

    /// Calls save(member, cars) for each ring that has done this many car-steps since it was last.
    void save(double least_car_steps, const std::function<void(Member&, Cars)>& save);

    /// Runs one round, and takes out the rings that it settles.
    std::vector<Member> run_round();
    /// Takes out every second ring.
    std::vector<Traveller> split();

private:
    void start(Member member);
    void retain(const std::vector<std::uint8_t>& keep);

    Engine& engine_;
    std::vector<Member> members_;
    std::uint64_t cars_ = 0;
};

/// Runs one ring on an empty engine.
RingRun run_to_end(Engine& engine, const RingSetup& ring, const RunSettings& run);

inline RingResult run_ring(Engine& engine, const RingSetup& ring, const RunSettings& run) {
    return run_to_end(engine, ring, run).result();
}

}  // namespace rondo
