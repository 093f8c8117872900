// What a user should hear about a run besides its numbers.
#pragma once

#include <set>

#include "ring/variables.hpp"
#include "schedule/scheduler.hpp"
#include "spec/grid.hpp"

namespace rondo {

/// Warns of settings that cannot be honoured, that have no effect, or that would take very long.
void advise_before(const Grid& grid);

/// Gathers the rings' remarks, so that each kind makes one warning.
class Advice {
public:
    static constexpr std::size_t concern_count = 13;

    explicit Advice(const Grid& grid) : grid_(grid) {}

    void note(const Outcome& outcome);
    void give() const;
    /// Why no ring of a finished sweep jammed, and where they would.
    void explain_absence_of_jams(const StatusCounts& counts) const;

private:
    struct Tally {
        std::uint64_t count = 0, first = ~0ULL;
        void add(std::uint64_t index);
    };

    void note_if_between_cusps(const Outcome& outcome);
    void warn_of_negatives() const;
    void warn_of_theory() const;
    [[nodiscard]] std::string rings(const Tally& tally) const;

    const Grid& grid_;
    std::array<Tally, concern_count> by_concern_;
    Tally backwards_, passing_;         ///< with a speed, or a headway, below 0
    std::array<Tally, 3> theory_gaps_;  ///< by NoPrediction::Reason, but for the last
    /// Uniform rings from a start other than `jam`, by how deep they lie between the cusps.
    std::set<std::pair<double, std::uint64_t>> may_be_bistable_;
    double better_dt_ = std::numeric_limits<double>::infinity();
};

}  // namespace rondo
