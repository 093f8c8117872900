// Rings that between them take every kernel, with what the plainest CPU kernel makes of them.
#pragma once

#include "backend/trial.hpp"

namespace rondo::check {

/// With rings that are spread and rings that are not, these sizes reach every layout of a GPU.
inline constexpr std::array sizes{5, 16, 100, 1000, 2500};

/// A few rings of one size, which differ in their numbers so that none can pass for its neighbour.
class Sample {
public:
    Sample(const RingSetup& like, int cars, bool quick, int steps);

    [[nodiscard]] int cars() const { return rings_.front().setup.cars; }
    [[nodiscard]] std::uint64_t size() const { return rings_.size(); }

    /// Runs a round of `count` rings, or as many as fit, and compares every one. It returns the
    /// car-steps a second, or nothing if any ring is wrong.
    std::optional<double> speed_if_right(Engine& engine, Precision precision,
                                         std::uint64_t count) const;

private:
    std::vector<TrialRing> rings_;
    std::vector<TrialOutcome> expected_;
};

struct Subject {
    std::string name;
    std::vector<Sample> samples;  ///< one for each of the sizes
};

/// Each kind of V under the plain law; each law with and without a delay and noise; and unlike
/// drivers.
std::vector<Subject> subjects(int steps = model::steps_per_round);

}  // namespace rondo::check
