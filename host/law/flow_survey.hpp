// Finds the shape of a law's uniform flow, and how smooth the law is, with no scale to go by.
#pragma once

#include "law/uniform_flow.hpp"

namespace rondo {

/// The speed of uniform flow that a car reaches from rest. NaN if there is none.
double flow_speed(const Response& response, double h);

/// Throws InputError, with no place in the message, if no ring could run under the law.
Ov surveyed_flow(const Driver& driver, const Ov& given, double a);

}  // namespace rondo
