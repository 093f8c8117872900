// The judge of noisy rings, whose results are averages over time and over all cars.
//
// The ring runs in **spells**, each at one time step and with batches of its own. Two spells'
// averages measure the bias of the step:
//
//   rough     -> measuring   at half the step, once the transient is over and it has rough averages
//   measuring -> measuring   at half the step again, if the bias is too large
//             -> checking    a given step may be too long, so half of it measures its bias
//
// It ends when the error of v_std meets the tolerance, at t_max, or when the ring diverges. While
// jams are still to merge no error is believed, and after the last merger the averages begin anew.
#pragma once

#include "judge/averages.hpp"
#include "judge/judge.hpp"
#include "judge/noisy_steps.hpp"

namespace rondo {

class AverageJudge final : public Judge {
public:
    AverageJudge(RingSetup ring, const RunSettings& run);

    [[nodiscard]] double now() const override { return spell_.start + spell_.steps * spell_.dt; }
    [[nodiscard]] double t_max() const override { return steps_.t_max(); }
    [[nodiscard]] Orders orders() const override;
    std::optional<Ending> observe(const Report& report, const FetchCars& fetch_cars) override;

    void transfer(Archive& archive) override {
        archive(spell_, averages_, earlier_, clock_, speed_, gap_min_, remarks_);
    }

private:
    enum class Purpose : std::uint8_t { rough, measuring, checking };

    struct Spell {
        Purpose purpose;
        double dt;
        double start = 0, steps = 0;
        model::Sampling sampling{};
        int halvings = 0, stride_changes = 0;
        double next_look = 0;  ///< in steps
    };

    void begin_spell(Purpose purpose, double dt, double lag);
    /// Drops all that was averaged so far, and keeps the step.
    void average_anew();
    void keep_lag_in_view();
    [[nodiscard]] Reading read();
    [[nodiscard]] bool has_enough(const Reading& reading) const;
    /// True if a new spell has begun.
    bool go_on_from(const Reading& reading);

    [[nodiscard]] Ending conclude(const Reading& last);

    RingSetup ring_;
    RunSettings run_;
    NoisySteps steps_;
    Spell spell_{};
    Averages averages_;
    Reading earlier_;  ///< of the spell before
    std::uint64_t clock_ = 0;
    double speed_, least_front_;
    double gap_min_ = HUGE_VAL;
    Remarks remarks_{.was_averaged = true};
};

}  // namespace rondo
