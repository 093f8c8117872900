// A short ring that stands in for a long one.
//
// A jam is two fronts with a plateau of uniform flow on either side. Once the plateaus are so long
// that the fronts no longer feel each other, more cars only lengthen them: T, v_B and the extremes
// stay as they are. So the `jam` start runs a ring that is just long enough, and its cost does not
// grow with the cars.
//
// How long that is, is measured too. A plateau's headway nears that of uniform flow exponentially
// with its length, and a rough run of a very short ring shows how fast.
#pragma once

#include "rondo/ring.hpp"
#include "start/jam_guess.hpp"

namespace rondo {

class ShortRing {
public:
    enum class Next : std::uint8_t { run_again, stands_in, run_whole_ring };

    /// Nothing if the ring is not much longer than its fronts, or may have jams of another form.
    static std::optional<ShortRing> standing_in_for(const RingSetup& whole, const RunSettings& run,
                                                    const JamGuess& guess);

    /// What to run next, from the `jam` start.
    [[nodiscard]] RingSetup ring(const RingSetup& whole) const;
    [[nodiscard]] RunSettings settings(const RingSetup& whole, RunSettings run) const;

    [[nodiscard]] JamGuess guess(const JamGuess& first) const {
        return {plateaus_, first.front_cars};
    }

    /// Takes the result of that. If it stands in, it becomes the whole ring's.
    Next take(const RingSetup& whole, const RunSettings& run, RingResult& result);

private:
    /// A number for each plateau.
    struct Sides {
        double congested, free;
    };

    /// False if the whole ring's own plateaus are no longer, or it is not worth the trouble.
    [[nodiscard]] bool fits_in(const RingSetup& whole, double share_of_cars) const;
    [[nodiscard]] Next lengthened(const RingSetup& whole, Sides factors);

    Interval plateaus_{};  ///< their headways, as far as they are known
    Sides cars_{};
    int runs_ = 0;
    double shorter_lag_ = NAN;  ///< T of the last full run
    bool is_rough_ = true;      ///< it is run only to find out how long it must be
};

}  // namespace rondo
