// What a series of means over equal spans of time, or **batches**, says of their overall mean.
// Neighbouring batches may be correlated.
#pragma once

#include <cmath>
#include <span>

namespace rondo {

struct Measured {
    double value = NAN, error = NAN;  ///< a standard error
};

struct BatchError {
    double error;        ///< of the mean
    double independent;  ///< as many independent batches would give the same
};

/// By Geyer's initial monotone sequence, from at least four batches.
BatchError batch_error(std::span<const double> batches);

/// If the series keeps to two distinct levels: how often it went from one to the other, and how
/// many batches it spent on the first before that. Otherwise both are 0.
struct Switches {
    int count = 0, first_stay = 0;
};
Switches switches_in(std::span<const double> batches);

}  // namespace rondo
