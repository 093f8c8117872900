// Why a fit may not be the drivers' V, however small its residual.
#pragma once

#include "input/table_file.hpp"
#include "ov/function.hpp"

namespace rondo {

/// The points lie on a loop round the curve, as a jam's do. They are in the order of their file.
bool go_round_a_loop(const OvFunction& fitted, const TableRows& points);

/// The parameters of a built-in kind that could be quite different and fit about as well.
std::vector<std::string> undetermined_parameters(const OvFunction& fitted, const TableRows& points);

}  // namespace rondo
