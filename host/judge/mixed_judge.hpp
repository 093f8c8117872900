// The judge of unlike drivers with no noise. The verdict is that of a CycleJudge, which follows one
// car. But these cars do not repeat each other, so a jam then runs for one more lap, in which every
// step of every car is sampled.
#pragma once

#include "judge/cycle_judge.hpp"

namespace rondo {

class MixedJudge final : public Judge {
public:
    MixedJudge(const RingSetup& ring, const RunSettings& run)
        : ring_(ring), cycle_(ring, run), lap_(ring) {}

    [[nodiscard]] double now() const override { return cycle_.now() + steps_taken_ * orders_.dt; }
    [[nodiscard]] double t_max() const override { return cycle_.t_max(); }
    [[nodiscard]] Orders orders() const override;
    std::optional<Ending> observe(const Report& report, const FetchCars& fetch_cars) override;

    void transfer(Archive& archive) override {
        archive(cycle_, verdict_, orders_, lap_, steps_in_lap_, steps_taken_);
    }

private:
    [[nodiscard]] Ending with_motion(const Averages& averages) const;

    RingSetup ring_;
    CycleJudge cycle_;
    Ending verdict_{};  ///< pending until the last lap begins
    Orders orders_{};
    Averages lap_;
    double steps_in_lap_ = 0, steps_taken_ = 0;
};

}  // namespace rondo
