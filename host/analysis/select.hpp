// One ring of a saved result.
#pragma once

#include "spec/grid.hpp"

namespace rondo {

/// Of a sweep, a boundary or a trajectory.
Grid grid_of_rings_in(const std::filesystem::path& path);

/// That of a word, or of the nearest number. An InputError has no place in its message.
std::uint64_t place_on(const Axis& axis, const std::string& text);

/// From a text such as "a=1.15" for each axis that has several values. A number picks the nearest
/// value, and the ring that is taken is logged.
std::uint64_t selected_ring(const Grid& grid, const std::vector<std::string>& choices);

}  // namespace rondo
