// The judge of a stage on the way to a jam. It runs the ring to t_max at one step, and gives only
// the extremes of its last lap or two.
#pragma once

#include "judge/judge.hpp"
#include "judge/steps.hpp"

namespace rondo {

class StageJudge final : public Judge {
public:
    StageJudge(RingSetup ring, const RunSettings& run);

    [[nodiscard]] double now() const override { return steps_taken_ * dt_; }
    [[nodiscard]] double t_max() const override { return steps_.t_max(); }
    [[nodiscard]] Orders orders() const override;
    std::optional<Ending> observe(const Report& report, const FetchCars& fetch_cars) override;

    void transfer(Archive& archive) override { archive(steps_taken_); }

private:
    RingSetup ring_;
    RunSettings run_;
    Steps steps_;
    double dt_, steps_taken_ = 0;
};

}  // namespace rondo
