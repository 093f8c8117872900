// What samples of a formula can miss, bounded by interval arithmetic on its Taylor coefficients.
#pragma once

#include "formula/program.hpp"
#include "rondo/model/interval.hpp"

namespace rondo {

inline constexpr int enclosed_degree = 7;

/// Over these headways the formula is within this distance of some polynomial of that degree. It is
/// infinite if the formula may have a pole there, or no value.
double distance_from_polynomial(const Program& program, Interval headways);

}  // namespace rondo
