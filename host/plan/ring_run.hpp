// One ring, from its first attempt to its result.
#pragma once

#include "plan/plan.hpp"

namespace rondo {

/// Of a step that was too long for the closest cars. It is whole, so that the step still divides a
/// delay.
inline constexpr int shortening = 3;

/// A search for the jam takes many laps, which would be out of proportion to such a run.
bool is_under_a_lap(const RingSetup& ring, const RunSettings& run);

/// To learn cheaply whether a jam lasts, and not its T.
RunSettings for_fate_alone(const RingSetup& ring, Precision precision);

/// All that a short ring's ending depends on.
struct ShortRingKey {
    Law::Key law;
    int cars;
    double headway, congested, free, front_cars;
    RunSettings run;

    auto operator<=>(const ShortRingKey&) const = default;
};

class RingRun {
public:
    enum class Next : std::uint8_t { start_again, done };

    RingRun(RingSetup ring, const RunSettings& run);

    /// As the spec describes it. An attempt may run another ring.
    [[nodiscard]] const Attempt& asked() const { return asked_; }
    /// That is under way or, in the end, that gave the result.
    [[nodiscard]] const Attempt& attempt() const { return current_.attempt; }
    [[nodiscard]] int attempt_number() const { return current_.number; }
    /// Such as "a=1 is at t = 5200 of at most 2e+06".
    [[nodiscard]] std::string progress(const std::string& name) const;

    [[nodiscard]] Orders orders() const { return judge_->orders(); }
    /// Takes the report on orders(). With the attempt's ending, go_on() is due.
    std::optional<Ending> observe(const Report& report, Engine& engine);
    /// After `start_again` the engine must be given the new attempt. A short ring's ending may come
    /// from another ring that had the same key.
    Next go_on(const Ending& ending);
    /// Nothing unless the attempt is a short ring.
    [[nodiscard]] std::optional<ShortRingKey> short_ring_key() const;

    /// Once it is done.
    [[nodiscard]] const RingResult& result() const { return result_.ending.result; }
    [[nodiscard]] const Remarks& remarks() const { return result_.ending.remarks; }

    /// All that changes as the ring runs. To read, it must have been made for the same ring.
    void transfer(Archive& archive);

private:
    /// The ring that the present plan is given.
    [[nodiscard]] const Attempt& subject() const;
    /// Asks the plans in turn.
    Next choose_attempt(AttemptRecord* last);
    void begin_attempt();
    [[nodiscard]] bool needs_shorter_step();

    Attempt asked_;
    std::unique_ptr<Attempt> calm_;  ///< the ring without its noise, if its jam is sought
    std::vector<std::unique_ptr<Plan>> plans_;
    std::size_t plan_ = 0;
    AttemptRecord current_{asked_}, result_{asked_};
    int shortenings_ = 0;  ///< of this attempt's step
    std::unique_ptr<Judge> judge_;
};

/// Runs one ring on an empty engine. `before_round` may throw, to give it up.
RingRun run_to_end(
    Engine& engine, const RingSetup& ring, const RunSettings& settings,
    void (*before_round)() = [] {});

inline RingResult run_ring(Engine& engine, const RingSetup& ring, const RunSettings& run) {
    return run_to_end(engine, ring, run).result();
}

}  // namespace rondo
