// An OV function from a noisy scatter, by least squares in the speed.
#pragma once

#include "input/table_file.hpp"
#include "ov/function.hpp"

namespace rondo {

/// By rising headway. Rows with a density of 0 have no headway and are left out.
std::vector<model::Point> scatter_of(Measurements& measurements, const std::string& name);

/// A rising polyline. With 0 segments, as many as the data earn, up to 6.
Ov fit_table(const std::vector<model::Point>& scatter, int segments);

/// A built-in kind.
Ov fit_kind(const std::vector<model::Point>& scatter, int kind);

/// The root mean square.
double residual(const OvFunction& ov, const std::vector<model::Point>& scatter);

}  // namespace rondo
