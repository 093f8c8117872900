// A command's options as a spec, so that both are checked by one set of rules.
#pragma once

#include "rondo/branch.hpp"
#include "rondo/predict.hpp"
#include "rondo/ring.hpp"
#include "spec/grid.hpp"

namespace rondo {

/// Those that describe a ring: keys by their keywords, and the texts `ov`, `columns`, `driver`,
/// `spread` and `group`, which has a line for each.
using Options = std::map<std::string, KeyValue>;

void add_group(Options& options, std::string text);

bool has_spacing(const Options& options);
/// `given`, and those of `usual` that it neither has nor makes pointless.
Options with_fallbacks(Options given, Options usual);

/// Those that repeat one ring of a grid.
Options options_of(const Grid& grid, std::uint64_t index);
Options options_of(const RingOptions& ring);
Options options_of(const PredictOptions& ring);
Options options_of(const BranchOptions& ring);

/// `is_infinite` is that of SpecOrigin. An `earlier` spec lends its tables, its cars and its units.
Spec spec_of(const Options& options, bool is_infinite = false, const Spec* earlier = nullptr);
/// With one axis: the parameter that the branch varies, at its first value and its last.
Spec spec_of(Options options, const BranchOptions& branch);

/// With short_ring = false, in its text too, which is all that a result file keeps of it.
Spec with_whole_rings(Spec spec);

/// An [[ov]] block from text such as "tanh:v0=2" or "table:file=speeds.csv".
std::string ov_section(std::string_view text);

/// A [driver] section from text such as "ftl:b=2", or "b=2" for the default law.
std::string driver_section(std::string_view text);

/// The section "group" or "spread" from text such as "count=2,accel=2".
std::string mix_section(const std::string& name, std::string_view text);

}  // namespace rondo
