// Tells positions and times from headways and speeds, in a file whose columns have no titles.
#pragma once

#include <optional>
#include <span>
#include <string>

#include "rondo/model/ov/kind.hpp"

namespace rondo {

/// What shows that these rows, in the order of their file, follow cars through time. Nothing if
/// they may be headways and speeds.
std::optional<std::string> sign_of_a_track(std::span<const model::Point> rows);

}  // namespace rondo
