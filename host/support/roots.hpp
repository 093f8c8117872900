#pragma once

#include <functional>

#include "rondo/model/interval.hpp"

namespace rondo {

/// The root of f between x0 and x1, where f has opposite signs, to the precision of a double.
double root_between(const std::function<double(double)>& f, double x0, double x1);

/// The first change of sign of f met by going from `start` in strides that begin at `stride` and
/// double. NaN if there is none.
double root_beyond(const std::function<double(double)>& f, double start, double stride);

/// Narrows a range, at whose low end `is_like_first` holds and at whose high end it does not. By
/// default it ends as two neighbouring numbers.
Interval change_between(Interval range, const std::function<bool(double)>& is_like_first,
                        int halvings = 52);

}  // namespace rondo
