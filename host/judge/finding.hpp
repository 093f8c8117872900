// A pattern of jams as measured at one time step, and the result that it makes.
#pragma once

#include "judge/pattern.hpp"
#include "ring/setup.hpp"
#include "rondo/ring.hpp"

namespace rondo {

struct Finding {
    Estimate estimate;
    RingResult motion;  ///< the extremes, and the step `dt`
};

/// The extremes and the mean speed of one instant.
RingResult snapshot(const RingSetup& ring, const model::Census& census, Status status);

/// Its least speed is below 0 by more than the error of a car that stands still.
bool drives_backwards(const RingResult& result);

/// The relative error of T from rounding, which matters more the less the headways differ.
double rounding_error(const RingSetup& ring, const RingResult& motion, Precision precision);

/// `step_error` is the relative error of T that comes from the time step.
RingResult result_of(const RingSetup& ring, const Finding& finding, Status status,
                     double step_error, Precision precision);

}  // namespace rondo
