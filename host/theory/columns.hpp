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

/// For a ring of unlike drivers.
inline ColumnValues no_columns() { return {{}, NoPrediction::Reason::no_theory}; }

inline constexpr const char* why_no_mixed_theory =
    "Rondo theory rests on every car repeating its leader, which unlike drivers do not; simulate "
    "the ring with `rondo ring`";

}  // namespace rondo::theory
