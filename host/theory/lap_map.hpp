// What a lap, or a known share of one, does to a small disturbance. The two disturbances that any
// cycle keeps for ever are taken out: a shift in time, and a change of the ring's length.
#pragma once

#include <Eigen/SparseCore>

#include "theory/disturbance.hpp"

namespace rondo::theory {

class LapMap {
public:
    /// The flow must outlive it.
    explicit LapMap(const DisturbanceFlow& flow);

    /// How many times it must be applied for a lap. An eigenvalue of one T that is real and below 0
    /// gives it one of the same sign as a lap's.
    [[nodiscard]] double per_lap() const { return static_cast<double>(flow_.cars()) / lags_; }
    [[nodiscard]] Eigen::Index size() const { return shift_.size(); }

    void apply(Disturbance& x) const;
    void take_out_neutral(Disturbance& x) const;

private:
    using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

    [[nodiscard]] std::optional<Sparse> one_lag(int reach) const;

    const DisturbanceFlow& flow_;
    Disturbance shift_;
    int lags_;
    std::vector<Sparse> powers_;  ///< for 1, 2, 4, ... lags; none if the driver has a past
};

}  // namespace rondo::theory
