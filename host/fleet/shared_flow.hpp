// The uniform flow of unlike drivers: one speed, and unequal headways. And its linear stability.
#pragma once

#include "fleet/fleet.hpp"

namespace rondo {

/// Sets each type's headway, and returns the speed. Throws InputError, with no place in the
/// message.
double find_shared_flow(std::vector<CarType>& types, double length);

/// Each type's linearisation there. Empty if the cars stand on their floor, and so feel nothing.
std::vector<Dual> about_flow(const std::vector<CarType>& types, double speed);

/// If each type has that linearisation. The order of the cars makes no difference.
bool has_growing_wave(const std::vector<CarType>& types, const std::vector<Dual>& slopes);

}  // namespace rondo
