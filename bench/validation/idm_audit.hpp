// Random rings under the Intelligent Driver Model, each held to the motion of an IdmRing.
#pragma once

#include "validation/audit.hpp"

namespace rondo::validation {

Case random_idm_case(std::uint64_t seed, int most_cars);

/// Its misses are from the reference's own cycle, at a fine step.
Audit audit_idm(const Case& trial);

}  // namespace rondo::validation
