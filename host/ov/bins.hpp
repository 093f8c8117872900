// Lays out the bins of rondo/model/ov/bins.hpp.
#pragma once

#include "formula/piecewise.hpp"

namespace rondo {

/// Bin i is centred on the headway (first + i) / scale.
struct BinnedTable {
    double scale = 1, first = 0;
    int bins = 0;
    std::vector<double> numbers{};  ///< the bins', and then the kind's own table

    /// At this place in a bin, from -1/2 to 1/2.
    [[nodiscard]] double headway(int bin, double place) const {
        return (first + bin + place) / scale;
    }
};

BinnedTable binned_rows(const std::vector<model::Point>& rows);
BinnedTable binned_formula(const Piecewise& formula);

}  // namespace rondo
