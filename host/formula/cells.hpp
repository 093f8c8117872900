// Fits the cells of model::Formula to a formula, and checks each.
#pragma once

#include "formula/survey.hpp"

namespace rondo {

struct Cells {
    std::vector<double> table;   ///< as model::Formula reads it
    std::vector<double> edges;   ///< of the cells that have a value, as headways
    std::vector<double> breaks;  ///< the headways at which V may have a corner
    End low, high;
    double unproven_from;  ///< as in Scrutiny
};

[[noreturn]] void refuse_rough(double headway);

/// Halves the cells until each is within formula_accuracy of the formula throughout.
/// Throws InputError if V cannot be followed from headway 0 to past its steepest point.
Cells fit_cells(const Expression& formula, const Survey& survey);

}  // namespace rondo
