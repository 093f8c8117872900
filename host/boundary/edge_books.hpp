// The account of a boundary's trials. Every edge asks for its next ones as soon as its last have
// come back, so all edges are narrowed at once, and none waits for another.
#pragma once

#include <deque>
#include <unordered_map>

#include "boundary/trials.hpp"
#include "store/boundary_file.hpp"
#include "support/stopwatch.hpp"
#include "sweep/dealer.hpp"

namespace rondo {

class EdgeBooks final : public Books {
public:
    /// The output must hold the whole grid. Any trials that it holds too are not run again.
    EdgeBooks(const Trials& trials, const OutputFile& output, std::optional<double> resolution,
              std::uint64_t workers);

    Deal exchange(std::span<const Outcome> outcomes, const Appetite& appetite) override;
    [[nodiscard]] Tally tally() const override;
    void save_if_due() override;
    void save() override;

    [[nodiscard]] BoundaryRecord record() const;

private:
    struct Account {
        Edge edge;
        std::vector<Crossing> crossings{};
        int awaited = 0;
    };

    void review(std::size_t account);

    const Trials& trials_;
    const OutputFile& output_;
    std::uint64_t workers_;
    Stopwatch since_save_;
    double save_seconds_ = 0;

    mutable std::mutex mutex_;
    std::vector<Account> accounts_;
    std::uint64_t unfinished_ = 0;
    std::unordered_map<std::uint64_t, Status> verdicts_;
    std::unordered_multimap<std::uint64_t, std::size_t> awaited_;  ///< and by which accounts
    std::deque<std::uint64_t> undealt_;
    bool has_news_ = true;
};

}  // namespace rondo
