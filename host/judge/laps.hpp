// Turns the probe's crossings into laps. A front comes back to the probe once it has passed every
// car, so a lap takes N T however many jams there are. The lag between the probe and its leader
// tells which earlier crossing belongs to the same front, and so counts the jams.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "rondo/model/observation.hpp"
#include "support/archive.hpp"

namespace rondo {

/// Among this many jams some two are always about to merge.
inline constexpr int crowd = 20;

/// For how long the probe is in each jam, and in each gap between them. Each list rises.
using Durations = std::array<std::array<float, crowd - 1>, 2>;

struct Lap {
    int jams;
    double lag;                ///< the lap's duration / N
    double mean_speed;         ///< of the probe
    double neighbour_lag;      ///< from the leader to the probe: the mean over all fronts
    double lag_spread;         ///< how far a single front strays from that
    double steepness;          ///< mean |dh/dt| at the fronts; it follows the jams' amplitude
    double width;              ///< the mean duration of a jam or, if that is shorter, of a gap
    double narrowest_jam;      ///< the shortest time spent below the level
    double narrowest_gap;      ///< and above it
    double inequality;         ///< by how much two jams, or two gaps, differ in duration
    model::Squares squares{};  ///< their means
    Durations durations{};     ///< of several jams that are no crowd

    [[nodiscard]] double narrowest() const { return std::min(narrowest_jam, narrowest_gap); }
    /// How far a front's own lag may be from the lap's.
    [[nodiscard]] double worst_lag_miss() const {
        return std::abs(neighbour_lag - lag) + lag_spread;
    }
};

class Laps {
public:
    explicit Laps(int cars) : cars_(cars) {}

    /// Time and distance are the probe's, from any fixed origin. Twice a lap it gives a lap, which
    /// lasts until the next call, and otherwise null. Among unlike drivers one car's lag says
    /// little, so there the number of jams must be known.
    const Lap* add(const model::Front& front, int known_jams = 0);

    void transfer(Archive& archive) { archive(fronts_, kept_, fronts_until_due_); }

private:
    /// 0 is the latest.
    [[nodiscard]] const model::Front& back(std::size_t fronts) const {
        return fronts_[fronts_.size() - 1 - fronts];
    }
    /// 0 if the latest front has not been seen before.
    [[nodiscard]] std::size_t count_jams() const;

    int cars_;
    std::vector<model::Front> fronts_;  ///< falling and rising in turn
    std::size_t kept_ = 0;              ///< only the last so many count
    std::size_t fronts_until_due_ = 0;
    Lap lap_{};
};

}  // namespace rondo
