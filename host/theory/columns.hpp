// The theory's columns of a sweep.
#pragma once

#include "law/law.hpp"
#include "rondo/predict.hpp"
#include "rondo/ring.hpp"

namespace rondo::theory {

/// The theory's part of a ring's result.
struct ColumnValues {
    Prediction prediction;
    std::optional<NoPrediction::Reason> gap;  ///< why it is all NaN, if it is

    void fill(RingResult& result) const;
};

ColumnValues solve_columns(const Law& law);

}  // namespace rondo::theory
