// From a law's program to the instructions that the kernels run.
#pragma once

#include <tuple>

#include "formula/program.hpp"
#include "rondo/model/law_program.hpp"

namespace rondo {

/// The program is a Notebook's. Throws InputError, with no place in the message, if it is too long.
model::LawProgram<double> assembled(const Program& program);

using Programs = std::tuple<model::LawProgram<double>, model::LawProgram<float>>;

Programs in_both_precisions(const model::LawProgram<double>& program);

}  // namespace rondo
