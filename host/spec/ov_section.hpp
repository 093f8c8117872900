#pragma once

#include "spec/section.hpp"

namespace rondo {

/// Adds the blocks of one [[ov]] to a spec whose [ring] has been read.
void read_ov(const Section& section, const SpecOrigin& origin, Spec& spec);

}  // namespace rondo
