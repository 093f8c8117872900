// From what the host asks of a ring to what the kernels read.
#pragma once

#include "engine/engine.hpp"

namespace rondo {

template <class Real>
struct OrderedRing {
    model::RingJob<Real> job;
    model::Alarm alarm;
    double lap;
    double stiffest = NAN;  ///< that the job's least gap is for, which takes long to find

    /// It has no orders yet.
    static OrderedRing of(const RingSetup& ring);
    /// Returns the method that carries them out.
    int take(const RingSetup& ring, const Orders& orders);
};

/// That of `past` or, if it has none, that of cars which have always been as they are now. Empty
/// for a driver with no delay.
template <class Real>
std::vector<model::Pair<Real>> history_of(const RingSetup& ring, const Cars& cars,
                                          const Past* past);

/// With noise, a program is stepped as if its drivers were unlike, so it gets a fleet of one type.
RingSetup as_stepped(RingSetup ring);

/// Those of `past`, or else new ones. Empty for a job that has none.
template <class Real>
std::vector<model::Pair<Real>> records_of(const RingSetup& ring, const model::RingJob<Real>& job,
                                          const Past* past);

/// Of cars or of pairs.
template <template <class> class Two, class To, class From>
void convert(std::span<const Two<From>> from, Two<To>* to) {
    for (const auto& [first, second] : from) {
        *to++ = {static_cast<To>(first), static_cast<To>(second)};
    }
}

}  // namespace rondo
