#pragma once

#include "spec/section.hpp"

namespace rondo {

/// Reads [driver] into a spec that has all its other sections, and refuses what cannot go together.
void read_driver(const Section& section, const SpecOrigin& origin, Spec& spec);

}  // namespace rondo
