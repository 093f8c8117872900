// The ring as it was asked for: from its own start or, if earlier plans have sought its jam without
// the noise, from what they found.
#include "plan/plan.hpp"

namespace rondo {
namespace {

/// Of `v_std` without the noise. With less, the ring has lost its jam.
constexpr double kept_deviation = 0.5;

bool has_lost_jam(const AttemptRecord& noisy, const AttemptRecord& calm) {
    return noisy.ending.result.v_std < kept_deviation * calm.ending.result.v_std;
}

/// Like drivers of the OV family remember less than others do; see history.hpp.
bool remember_alike(const RingSetup& p, const RingSetup& q) {
    return !p.driver.is_ov_family() || p.needs_fleet() == q.needs_fleet();
}

class AsAsked final : public Plan {
public:
    std::optional<Attempt> next(const Attempt& asked, AttemptRecord* last,
                                AttemptRecord& result) override {
        if (last == nullptr) {
            return first_attempt(asked, result);
        }
        const bool has_lost = has_lost_jam(*last, result);
        if (has_lost && !first_ && !asked.run.dt) {
            // Near its fold, the long step alone can dissolve a jam. So the step was to blame if
            // the jam outlasts that whole run at a shorter one.
            first_ = {last->attempt.run, last->ending};
            Attempt again = first_attempt(asked, result);
            again.run.may_hurry = again.run.stop_early = false;
            again.run.t_max = last->ending.result.t_end;
            return again;
        }
        result = *last;
        if (has_lost && first_) {
            result.attempt.run = first_->run;
            result.ending = first_->ending;
        }
        return std::nullopt;
    }

    void transfer(Archive& archive) override { archive(first_); }

private:
    static Attempt first_attempt(const Attempt& asked, const AttemptRecord& calm) {
        Attempt attempt = asked;
        if (calm.status() != Status::pending) {
            const bool is_lost = calm.status() == Status::diverged || calm.ending.remarks.too_stiff;
            attempt.cars = is_lost ? calm.attempt.start() : calm.last_cars;
            if (remember_alike(asked.ring, asked.ring.without_noise())) {
                attempt.history = is_lost ? calm.attempt.history : calm.last_history;
            }
        }
        return attempt;
    }

    struct FirstRun {
        RunSettings run;
        Ending ending;
    };
    std::optional<FirstRun> first_;
};

}  // namespace

std::unique_ptr<Plan> as_asked() { return std::make_unique<AsAsked>(); }

}  // namespace rondo
