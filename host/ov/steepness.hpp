// Where V is steep.
#pragma once

#include <functional>

#include "ov/function.hpp"

namespace rondo {

/// The ranges of headway, rising, over which V is steeper than `slope`. An end may be infinite.
std::vector<Interval> steeper_than(const OvFunction& ov, double slope);

/// The same for a slope that varies smoothly with the headway, above the headway `least`.
std::vector<Interval> steeper_than(const OvFunction& ov, const std::function<double(double)>& slope,
                                   double least);

/// The headway above `least` at which V' is the largest multiple of such a slope, which must be
/// above 0.
double steepest_against(const OvFunction& ov, const std::function<double(double)>& slope,
                        double least);

}  // namespace rondo
