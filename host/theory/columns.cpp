#include "theory/columns.hpp"

#include "law/stability.hpp"
#include "theory/master_curve.hpp"

namespace rondo::theory {

void ColumnValues::fill(RingResult& result) const {
    result.T_rondo = prediction.T;
    result.v_B_rondo = prediction.v_B;
    result.h_C = prediction.h_C;
    result.v_C = prediction.v_C;
    result.h_F = prediction.h_F;
    result.v_F = prediction.v_F;
}

ColumnValues solve_columns(const Law& law) try {
    // Half of a diagram may be above the critical a, and an exception for each would be dear.
    if (law.ov().slopes().low >= 0 && fading(law) >= 1) {
        return {{}, NoPrediction::Reason::no_jam};
    }
    const std::optional<Prediction> known =
        law.allows(Shortcut::closed_forms) ? from_master_curve(law.ov(), law.a()) : std::nullopt;
    return {known ? *known : asymptotic(law), std::nullopt};
} catch (const NoPrediction& none) {
    return {{}, none.reason()};
}

}  // namespace rondo::theory
