// Command-line options as a spec, so that both are checked by one set of rules.
#pragma once

#include "rondo/ring.hpp"
#include "spec/spec.hpp"

namespace rondo {

Spec spec_of(const RingOptions& options);

/// The function that `options.ov` names, once all the options have been checked.
Ov checked_ov(const RingOptions& options);

}  // namespace rondo
