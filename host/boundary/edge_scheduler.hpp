// Hands out a boundary's trials. Every edge asks for its next ones as soon as its last have
// come back, so all edges are narrowed at once, and none waits for another.
#pragma once

#include <deque>
#include <unordered_map>

#include "boundary/trials.hpp"
#include "schedule/scheduler.hpp"
#include "store/boundary_file.hpp"
#include "support/stopwatch.hpp"

namespace rondo {

class EdgeScheduler final : public LeadScheduler {
public:
    /// The output must hold the whole grid. Any trials that it holds too are not run again.
    EdgeScheduler(const Trials& trials, const OutputFile& output, std::optional<double> resolution,
                  std::uint64_t workers);

    Allotment exchange(std::span<const Outcome> outcomes, const Demand& demand) override;
    [[nodiscard]] Tally tally() const override;
    void save(bool is_last) override;

    [[nodiscard]] BoundaryRecord record() const;

private:
    struct EdgeSearch {
        Edge edge;
        std::vector<Crossing> crossings{};
        int awaited = 0;
    };

    void review(std::size_t search);

    const Trials& trials_;
    const OutputFile& output_;
    std::uint64_t workers_;
    Stopwatch since_save_;
    double save_seconds_ = 0;

    mutable std::mutex mutex_;
    std::vector<EdgeSearch> searches_;
    std::uint64_t unfinished_ = 0;
    std::unordered_map<std::uint64_t, Status> verdicts_;
    std::unordered_multimap<std::uint64_t, std::size_t> awaited_;  ///< and by which searches
    std::deque<std::uint64_t> unallotted_;
    bool has_news_ = true;
};

}  // namespace rondo
