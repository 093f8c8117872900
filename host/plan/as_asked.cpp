// The ring as it was asked for: from its own start or, if earlier plans have sought its jam without
// the noise, from what they found.
#include "plan/plan.hpp"

namespace rondo {
namespace {

/// Of `v_std` without the noise. With less, the ring has lost its jam.
constexpr double kept_deviation = 0.5;

/// A noisy ring takes long steps, and near its fold those alone can dissolve a jam.
bool may_be_lost_to_step(const AttemptRecord& noisy, const AttemptRecord& calm) {
    return noisy.attempt.run.may_hurry && !noisy.attempt.run.dt &&
           noisy.ending.result.v_std < kept_deviation * calm.ending.result.v_std;
}

/// Like drivers of the OV family remember less than others do; see history.hpp.
bool remember_alike(const RingSetup& p, const RingSetup& q) {
    return !p.driver.is_ov_family() || p.needs_fleet() == q.needs_fleet();
}

struct AsAsked final : Plan {
    std::optional<Attempt> next(const Attempt& asked, AttemptRecord* last,
                                AttemptRecord& result) override {
        if (last != nullptr && !may_be_lost_to_step(*last, result)) {
            result = *last;
            return std::nullopt;
        }
        Attempt attempt = asked;
        attempt.run.may_hurry = asked.run.may_hurry && last == nullptr;
        if (result.status() != Status::pending) {
            const bool is_lost =
                result.status() == Status::diverged || result.ending.remarks.too_stiff;
            attempt.cars = is_lost ? result.attempt.start() : result.last_cars;
            if (remember_alike(asked.ring, asked.ring.without_noise())) {
                attempt.history = is_lost ? result.attempt.history : result.last_history;
            }
        }
        return attempt;
    }
    void transfer(Archive& /*archive*/) override {}
};

}  // namespace

std::unique_ptr<Plan> as_asked() { return std::make_unique<AsAsked>(); }

}  // namespace rondo
