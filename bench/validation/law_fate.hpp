// What becomes of a LawRing: at which step to follow it, and whether its wave lasts.
#pragma once

#include <optional>

#include "validation/law_ring.hpp"

namespace rondo::validation {

/// Of dt times the fastest rate of the start or of uniform flow.
inline constexpr double usual_step = 0.04;

Interval range_of(const Cars& cars, double model::Car<double>::*part);

/// Past the stiffest moments of its start, unless a delay needs their history.
LawRing reference(const PlainDrivers& drivers, const Cars& start, double step);

/// Few laps take longer.
double long_lap(const LawRing& ring);

/// The dips in one part of the cars' state round the ring.
int count_jams(const Cars& cars, double model::Car<double>::*part = &model::Car<double>::h);

enum class Fate : std::uint8_t { calms, stays, crashes };

struct Destiny {
    Fate fate;
    double swing = 0;  ///< in speed, of a wave that stays
};

/// Runs the ring for as long as it takes to tell.
Destiny fate_of(LawRing& ring);

/// A ring with a wave that stays, and that wave's swing in speed.
struct LastingJam {
    LawRing ring;
    double swing;
};

/// The jam that is made on a dense ring, which is then slowly lengthened; or else one that comes of
/// three standing queues. Nothing if all of them dissolve or crash.
std::optional<LastingJam> deepest_jam(const PlainDrivers& drivers, int cars, double headway);

}  // namespace rondo::validation
