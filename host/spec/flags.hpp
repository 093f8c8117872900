// Command-line options as a spec, so that both are checked by one set of rules.
#pragma once

#include "rondo/ring.hpp"
#include "spec/spec.hpp"

namespace rondo {

Spec spec_of(const RingOptions& options);

/// An [[ov]] block from text such as "tanh:v0=2" or "table:file=speeds.csv".
std::string ov_section(std::string_view text);

/// The function that `options.ov` names, once all the options have been checked.
Ov checked_ov(const RingOptions& options);

}  // namespace rondo
