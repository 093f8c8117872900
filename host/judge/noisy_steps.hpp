// Which time step a noisy ring takes, and how far that biases its averages. The constants are
// fitted to the table in docs/noise.md.
#pragma once

#include "judge/averages.hpp"
#include "judge/noisy_jams.hpp"
#include "judge/steps.hpp"

namespace rondo {

/// The averages of a spell at one step, from the end of its transient.
struct Reading {
    Summary summary{};
    double dt = 0;
    std::size_t first = 0;   ///< batch
    bool is_steady = false;  ///< and long enough for its errors to be believed
    JamCount count{};
};

class NoisySteps {
public:
    NoisySteps(const RingSetup& ring, const RunSettings& run);

    [[nodiscard]] double t_max() const { return t_max_; }
    /// The longest wait for jams to merge. The rest of the default t_max is for averaging.
    [[nodiscard]] double t_max_of_mergers() const { return steps_.t_max(); }

    /// The step whose bias is usually well within the tolerance, before it divides a delay.
    [[nodiscard]] double likely() const { return likely_; }
    /// The given one, or else twice the likely one.
    [[nodiscard]] double first() const;
    /// That at which the ring is likely to be measured.
    [[nodiscard]] double measuring() const { return given_ ? first() : first() / 2; }

    /// With the bias of its step in its errors. The `other` is at half or twice that step, or is
    /// not steady.
    [[nodiscard]] Summary with_bias(const Reading& own, const Reading& other) const;

private:
    /// Of a bias in proportion to the step, where the floor of the speed reflects the kicks.
    [[nodiscard]] double floor_bias(const Reading& reading) const;

    Steps steps_;
    std::optional<double> given_;
    double tolerance_, t_max_, likely_;
    bool has_jumps_;
    double floor_ = -HUGE_VAL, white_noise_ = 0;  ///< the greatest of any car
};

}  // namespace rondo
