// The rings on one engine, each with its plans and its judge.
//
// Neighbouring rings of a sweep often call for the very same short ring. The first runs it, and the
// others wait for its ending, which is to the last bit what their own would have been.
//
// Only the cars that are on the engine take its room. A ring that must start again with more cars
// than there is room for is queued until there is, and no new ring is taken meanwhile.
#pragma once

#include <list>
#include <map>

#include "plan/ring_run.hpp"

namespace rondo {

class Batch {
public:
    /// What an engine holds of a ring.
    struct State {
        Cars cars;
        Past past;

        void transfer(Archive& archive) { archive(cars, past.notes, past.history, past.records); }
    };

    struct Member {
        Member(std::uint64_t index, const RingSetup& ring, const RunSettings& settings)
            : index(index), run(ring, settings) {}

        std::uint64_t index;
        RingRun run;
        double car_steps = 0;  ///< in this process, up to its last report
        double saved_at = 0;   ///< the same when its state was last saved
        State state{};         ///< only while it is queued in the middle of a start
    };
    using Members = std::list<Member>;

    /// A ring on its way from one engine to another. One that was queued has no cars yet.
    struct MovingRing {
        Member member;
        State state;
    };

    /// `on_leg` hears what a ring has reported, while its orders still stand.
    using OnLeg = std::function<void(const Member&, const model::Observation&)>;
    explicit Batch(
        Engine& engine, OnLeg on_leg = [](const Member&, const model::Observation&) {})
        : engine_(engine), capacity_(engine.capacity()), on_leg_(std::move(on_leg)) {}

    [[nodiscard]] bool empty() const { return rings_ == 0; }
    /// Those that are on the engine.
    [[nodiscard]] const Members& running() const { return running_; }
    /// Those that it could hand over, if no others waited for them.
    [[nodiscard]] std::size_t movable() const { return running_.size() + queued_.size(); }
    /// All the rings that it has not handed back, and the cars that are on the engine.
    [[nodiscard]] Capacity held() const { return {rings_, cars_on_engine_}; }
    /// Of those rings, whatever stands in for them.
    [[nodiscard]] std::uint64_t own_cars() const { return own_cars_; }
    /// For new rings, in their own cars: if short rings stand in for those that it has, it expects
    /// the same of them.
    [[nodiscard]] Capacity room() const;
    [[nodiscard]] bool takes(int cars) const;

    void start(std::uint64_t index, const RingSetup& ring, const RunSettings& run);
    void admit(MovingRing moving);

    /// Takes out the rings that have settled. If there are none yet, it runs one round first.
    Members run_round();

    /// Calls save(member, state) for each ring that has done this many car-steps since it was last,
    /// up to `most` of them.
    void save(double least_car_steps, const std::function<void(Member&, State)>& save,
              int most = std::numeric_limits<int>::max());
    /// Takes out queued and running rings, within `most`. Those that others wait for stay.
    std::vector<MovingRing> hand_over(Capacity most);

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
        int cars = 0;
    };

    /// Each takes the first of `from`.
    void launch(Members& from);
    void follow(RingRun::Next next, Members& from);

    void seat(Slot slot, Members::iterator member, SharedRing* shared);
    /// Returns the short ring that it ran for all, if any.
    SharedRing* unseat(Slot slot);
    [[nodiscard]] bool fits(int cars) const;
    MovingRing take_queued();
    void launch_queued();
    void take_report(const Report& report);
    void hold(const Member& member, int sign);

    Engine& engine_;
    Capacity capacity_;
    OnLeg on_leg_;
    std::uint64_t rings_ = 0, own_cars_ = 0, cars_on_engine_ = 0;
    Members running_, queued_, settled_;
    std::vector<Seat> seats_;
    std::map<ShortRingKey, SharedRing> shared_;
    std::size_t endings_kept_ = 0;
};

}  // namespace rondo
