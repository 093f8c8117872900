// What a driver with a delay remembers. With `depth` steps in the delay, a car's **history** has
// depth + 1 rows, the oldest first. Each is for the middle of a step and its end; the newest ends
// now. A ring that has not moved yet has a depth of 0.
#pragma once

#include <cstddef>

#include "rondo/model/number.hpp"

namespace rondo::model {

/// The numbers that a car remembers of one moment: h and dv. The OV family needs only its
/// **stimulus**, the speed V + c dv / a that it is drawn to.
RONDO_SHARED constexpr int history_layers(bool is_ov_family) { return is_ov_family ? 1 : 2; }

/// One layer of one car's history. In a ring's row, each car's layers lie side by side.
template <class Real>
struct Column {
    Pair<Real>* rows;
    std::ptrdiff_t stride;
    int depth;
    int oldest_row = 0;  ///< each new row replaces the oldest

    [[nodiscard]] RONDO_SHARED Pair<Real>& operator[](int row) const {
        return rows[(oldest_row + row) % (depth + 1) * stride];
    }

    /// This many half steps after the oldest moment, by a cubic through the nearest four values.
    [[nodiscard]] RONDO_SHARED double at(double half_steps) const {
        const int values = 2 * depth + 1;
        const int count = values < 4 ? values : 4;
        const auto first = static_cast<int>(clamp<double>(half_steps - 1, 0, values - count));
        // From one of the values, so that equal ones stay equal to the last bit.
        double sum = value(first);
        for (int i = first + 1; i < first + count; ++i) {
            double term = value(i) - value(first);
            for (int j = first; j < first + count; ++j) {
                term *= j == i ? 1 : (half_steps - j) / (i - j);
            }
            sum += term;
        }
        return sum;
    }

    /// Takes over a history that may be at another step.
    RONDO_SHARED void resample(const Column& from) const {
        const double ratio = static_cast<double>(from.depth) / (depth > 0 ? depth : 1);
        for (int row = 0; row <= depth; ++row) {
            (*this)[row] = from.depth == depth
                               ? from[row]
                               : Pair<Real>{static_cast<Real>(from.at((2 * row - 1) * ratio)),
                                            static_cast<Real>(from.at(2 * row * ratio))};
        }
    }

private:
    [[nodiscard]] RONDO_SHARED double value(int half_steps) const {
        const Pair<Real> row = (*this)[(half_steps + 1) / 2];
        return half_steps % 2 == 0 ? row.second : row.first;
    }
};

}  // namespace rondo::model
