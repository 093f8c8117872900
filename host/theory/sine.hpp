// Small waves, and those of short rings, are nearly sines.
#pragma once

#include "theory/wave.hpp"

namespace rondo::theory {

/// The slope of the straight V that would give a sine about this headway the same first harmonic.
double felt_slope(const OvFunction& ov, double centre, double amplitude);

/// With the T of the wave that neither grows nor decays there. It starts at its crest.
Wave sine_wave(const Law& law, const FiniteRing& ring, double centre, double amplitude);

}  // namespace rondo::theory
