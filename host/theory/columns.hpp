// The theory's columns of a sweep, solved once for each OV function, driver and sensitivity.
#pragma once

#include <deque>
#include <map>

#include "rondo/predict.hpp"
#include "rondo/ring.hpp"
#include "spec/grid.hpp"

namespace rondo::theory {

/// The theory's part of a ring's result.
struct ColumnValues {
    Prediction prediction;
    std::optional<NoPrediction::Reason> gap;  ///< why it is all NaN, if it is

    void fill(RingResult& result) const;
};

ColumnValues solve_columns(const Law& law);

/// Safe to share between threads.
class Columns {
public:
    explicit Columns(const Grid& grid) : grid_(grid) {}

    /// Leaves NaN where there is no prediction, and returns why.
    std::optional<NoPrediction::Reason> fill(std::uint64_t index, const RingSetup& ring,
                                             RingResult& result);

private:
    struct Entry {
        std::mutex solving;
        std::optional<ColumnValues> values;
    };

    [[nodiscard]] ColumnValues shared_values(std::uint64_t key, const RingSetup& ring);

    const Grid& grid_;
    std::mutex mutex_;
    std::map<std::uint64_t, std::shared_ptr<Entry>> entries_;
    std::deque<std::uint64_t> keys_;  ///< oldest first
};

}  // namespace rondo::theory
