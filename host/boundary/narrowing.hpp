// Narrows one change of status along an axis. It is a pure function of the verdicts, so it is
// simply done again whenever more have come in, and after a stop.
//
// A verdict near an edge depends a little on the time step. So the edge is first bisected at one
// **level** of accuracy, and then a ring on either side must confirm it at the next, whose step is
// about half as long. If they do not, the edge is found anew at that level.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "rondo/boundary.hpp"
#include "rondo/model/interval.hpp"

namespace rondo {

inline constexpr int hurried_level = 1, careful_level = 2, last_level = 5;

struct Sample {
    double value;
    Status status;  ///< `pending` if it is yet to be run
};

/// The ring that is as near to this value as one can be.
using LookUp = std::function<Sample(double value, int level)>;

/// Which statuses are on the same side of an edge.
struct Sides {
    /// How many jams a start leaves changes back and forth all over a region of jams, so as a rule
    /// `coarsening` is on the side of `jam`.
    bool separate_coarsening = false;

    [[nodiscard]] bool are_same(Status p, Status q) const {
        const auto is_jammed = [](Status status) {
            return status == Status::jam || status == Status::coarsening;
        };
        return p == q || (!separate_coarsening && is_jammed(p) && is_jammed(q));
    }
};

struct Edge {
    std::uint64_t line;
    /// Of the grid, rising: two statuses, and the `unsettled` between.
    std::vector<Sample> samples;
    Interval limits;  ///< at a finer level it may be found anywhere within these
    double resolution;
    int first_level;
    bool is_whole;  ///< the axis has only whole numbers
    Sides sides{};
};

/// The places in `samples` between which the side changes. An `unsettled` ring is passed over,
/// unless there is no other between it and an end.
std::vector<std::array<std::size_t, 2>> changes_in(std::span<const Sample> samples, Sides sides);

/// As narrow as the verdicts so far allow; more than one, if a third status lies between. It is
/// final if no ring that it looked up was pending.
std::vector<Crossing> narrowed(const Edge& edge, const LookUp& look_up);

}  // namespace rondo
