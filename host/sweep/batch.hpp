// The rings on one engine, each with its judge.
//
// Neighbouring rings of a sweep often call for the very same short ring. The first runs it, and the
// others wait for its ending, which is to the last bit what their own would have been.
#pragma once

#include <list>
#include <map>

#include "judge/ring_run.hpp"

namespace rondo {

class Batch {
public:
    struct Member {
        Member(std::uint64_t index, const RingSetup& ring, const RunSettings& settings)
            : index(index), run(ring, settings) {}

        std::uint64_t index;
        RingRun run;
        double car_steps = 0;  ///< in this process, up to its last report
        double saved_at = 0;   ///< the same when its state was last saved
    };
    using Members = std::list<Member>;

    /// What an engine holds of a ring.
    struct State {
        Cars cars;
        Past past;
    };

    /// A ring on its way from one engine to another.
    struct Traveller {
        Member member;
        State state;
    };

    explicit Batch(Engine& engine) : engine_(engine), capacity_(engine.capacity()) {}

    [[nodiscard]] bool empty() const { return held_.rings == 0; }
    /// Those that are on the engine.
    [[nodiscard]] const Members& running() const { return running_; }
    /// These and all others that it has not handed back.
    [[nodiscard]] Capacity held() const { return held_; }
    /// What is left of the engine's capacity.
    [[nodiscard]] Capacity room() const;
    [[nodiscard]] bool takes(int cars) const;

    void start(std::uint64_t index, const RingSetup& ring, const RunSettings& run);
    void admit(Traveller traveller);

    /// Takes out the rings that have settled. If there are none yet, it runs one round first.
    Members run_round();

    /// Calls save(member, state) for each ring that has done this many car-steps since it was last.
    void save(double least_car_steps, const std::function<void(Member&, State)>& save);
    /// Takes out running rings, within `most`. Those that others wait for stay.
    std::vector<Traveller> hand_over(Capacity most);

private:
    /// Its ending, or else who waits for that.
    struct SharedRing {
        std::optional<Ending> ending;
        Members waiting;
    };

    /// What is known of a slot.
    struct Seat {
        std::optional<Members::iterator> member;
        SharedRing* shared = nullptr;  ///< that it runs for all
    };

    /// Each takes the first of `from`.
    void launch(Members& from);
    void follow(RingRun::Next next, Members& from);

    void seat(Slot slot, Members::iterator member, SharedRing* shared);
    void take_report(const Report& report);
    void hold(const Member& member, int sign);

    Engine& engine_;
    Capacity capacity_, held_{};
    Members running_, settled_;
    std::vector<Seat> seats_;
    std::map<ShortRingKey, SharedRing> shared_;
    std::size_t endings_kept_ = 0;
};

/// Runs one ring on an empty engine.
RingRun run_to_end(Engine& engine, const RingSetup& ring, const RunSettings& run);

inline RingResult run_ring(Engine& engine, const RingSetup& ring, const RunSettings& run) {
    return run_to_end(engine, ring, run).result();
}

}  // namespace rondo
