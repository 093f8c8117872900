// A pattern of jams as measured at one time step, and the result that it makes.
#pragma once

#include "judge/judge.hpp"
#include "judge/pattern.hpp"
#include "ring/setup.hpp"
#include "rondo/ring.hpp"

namespace rondo {

struct Finding {
    Estimate estimate;
    RingResult motion;  ///< the extremes, and the step `dt`
};

/// The extremes and the averages of one instant. `speed` is that of the orders.
RingResult snapshot(const RingSetup& ring, const model::Census& census, double speed,
                    Status status);

/// From the means of the squares, of which the speed's is about `speed`. It needs `v_mean`.
void set_deviations(model::Squares means, double speed, RingResult& result);

bool has_diverged(const RingSetup& ring, const model::Census& census);
/// The result if it has. `gap_min` is the least that was watched, or infinite.
RingResult divergence(const RingSetup& ring, const model::Census& census, double gap_min,
                      Remarks& remarks);

/// Adds what every result has, whatever its verdict. Among like drivers `gap_min` takes in `h_min`.
void complete(const RingSetup& ring, double t_end, RingResult& result);

/// Below 1 once a ring is there.
double steps_until(double t_max, double now, double dt, Precision precision);

/// Its least speed is below 0 by more than the error of a car that stands still.
bool drives_backwards(const RingResult& result);

/// The relative error of T from rounding, which matters more the less the headways differ.
double rounding_error(const RingSetup& ring, const RingResult& motion, Precision precision);

/// `step_error` is the relative error of T that comes from the time step.
RingResult result_of(const RingSetup& ring, const Finding& finding, Status status,
                     double step_error, Precision precision);

}  // namespace rondo
