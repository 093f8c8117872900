// Holds a noisy ring's averages to those of a LawRing, which has noise of its own.
#pragma once

#include "plan/ring_run.hpp"
#include "validation/law_audit.hpp"

namespace rondo::validation {

/// From the `jam` start the reference begins with the deepest jam that it finds for itself. From
/// any other it waits for its own jams to merge.
void check_averages(const LawCase& trial, const RingRun& run, Audit& audit);

}  // namespace rondo::validation
