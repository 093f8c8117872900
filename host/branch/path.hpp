// A branch as a list of accurate points, and the search for special ones between them.
#pragma once

#include "branch/tracer.hpp"
#include "rondo/branch.hpp"
#include "theory/multiplier.hpp"

namespace rondo::theory {

/// A point, and the rough step that led to it. The first has a step of 0.
struct Leg {
    Solution origin;
    double step;
    Solution end;
    std::optional<Multiplier> multiplier{};
};

/// Folds and other changes of stability, in order.
std::vector<SpecialPoint> special_points(const Family& family, const std::vector<Leg>& legs);

BranchPoint point_of(const Solution& solution, const std::optional<Multiplier>& multiplier);

}  // namespace rondo::theory
