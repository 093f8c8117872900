// The order in which a sweep's rings are handed out: the dear ones first, so that the sweep does
// not end with a few of them running alone. Within each rank, it is the order of the file.
#pragma once

#include "spec/grid.hpp"
#include "support/memo.hpp"

namespace rondo {

class Queue {
public:
    explicit Queue(const Grid& grid);

    [[nodiscard]] bool is_empty() const { return rank_ == ranks; }
    /// Neither may be called when it is empty.
    [[nodiscard]] std::uint64_t front() const { return index_; }
    void pop();

private:
    static constexpr int ranks = 3;

    [[nodiscard]] int rank_of(std::uint64_t index);
    /// From the start of a run of rings that share their law and their cars.
    void seek();

    const Grid& grid_;
    std::uint64_t run_length_;
    bool heeds_a_, heeds_cars_;
    double most_cars_;
    int rank_;
    std::uint64_t index_ = 0;
    Memo<std::uint64_t, double> fading_;
};

}  // namespace rondo
