// Command-line options as a spec, so that both are checked by one set of rules.
#pragma once

#include "rondo/branch.hpp"
#include "rondo/ring.hpp"
#include "spec/grid.hpp"

namespace rondo {

/// `is_infinite` is that of SpecOrigin. An `earlier` spec lends its tables, its cars and its units.
Spec spec_of(const RingOptions& options, bool is_infinite = false, const Spec* earlier = nullptr);

/// Those that repeat one ring of a grid.
RingOptions options_of(const Grid& grid, std::uint64_t index);

/// With one axis: the parameter that varies, at its first value and its last.
Spec spec_of(const BranchOptions& options);

/// With short_ring = false, in its text too, which is all that a result file keeps of it.
Spec with_whole_rings(Spec spec);

/// An [[ov]] block from text such as "tanh:v0=2" or "table:file=speeds.csv".
std::string ov_section(std::string_view text);

/// A [driver] section from text such as "ftl:b=2", or "b=2" for the default law.
std::string driver_section(std::string_view text);

/// The ring that the options describe, once they have all been checked.
RingSetup checked_ring(const RingOptions& options, bool is_infinite = false);

}  // namespace rondo
