#pragma once

#include "spec/section.hpp"

namespace rondo {

/// The kinds of start, and the user's own cars. It comes before [ring], whose keys those may give.
void read_start_kinds(const Section& start, const SpecOrigin& origin, Spec& spec);

/// The rest, after [ring].
void read_start(const Section& start, Spec& spec);

}  // namespace rondo
