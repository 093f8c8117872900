// What a back end is to the host layer: it holds some rings, advances them a round at a time, and
// reports a few numbers for those that have news. It judges nothing.
#pragma once

#include <span>
#include <vector>

#include "rondo/model/notes.hpp"
#include "spec/ring_setup.hpp"

namespace rondo {

using Cars = std::vector<model::Car<double>>;

/// What a ring is to do in its next leg.
struct Orders {
    double dt;
    double level;
    int steps;  ///< in each round: 1 to model::steps_per_round
    /// For a discontinuous V. A round in which a switch may have been missed is undone.
    bool exact = false;
    bool quick = false;  ///< a cheaper method of the same order will do; see tanh_rk4.hpp
    model::Forget forget = model::Forget::everything;
    double lap = 0;  ///< about how long one takes
    model::Alarm alarm{};
};

/// A ring's place in an engine. It is used again once the ring is dropped.
using Slot = std::uint32_t;

/// The end of a leg.
struct Report {
    Slot slot;
    const model::Observation& observation;
    std::span<const model::Front> fronts;  ///< in order of time
};

struct Capacity {
    std::uint64_t rings, cars;
};

/// Used by one thread at a time.
class Engine {
public:
    virtual ~Engine() = default;

    /// An empty engine takes one ring of any size; otherwise callers stay within this.
    [[nodiscard]] virtual Capacity capacity() const = 0;

    /// A ring that comes with notes goes on with the leg that it was in.
    virtual Slot admit(const RingSetup& ring, const Cars& cars, const Orders& orders,
                       const model::Notes* notes) = 0;
    /// Runs one round of all rings. Each that reports must be ordered anew or dropped before the
    /// next, and its report lasts until then.
    virtual std::span<const Report> advance() = 0;
    virtual void order(Slot slot, const Orders& orders) = 0;
    virtual void drop(Slot slot) = 0;

    /// Both may be dear.
    [[nodiscard]] virtual Cars cars(Slot slot) = 0;
    [[nodiscard]] virtual model::Notes notes(Slot slot) = 0;
};

/// A ring and its orders, as the kernels read them.
template <class Real>
struct OrderedRing {
    model::RingJob<Real> job;
    model::Alarm alarm;
    double lap;

    static OrderedRing of(const RingSetup& ring) {
        return {{ring.ov->coefficients<Real>(), static_cast<Real>(ring.a), 0, 0,
                 static_cast<Real>(ring.headway), ring.cars, ring.period(), 0, false},
                {},
                0};
    }

    void take(const Orders& orders) {
        job.dt = static_cast<Real>(orders.dt);
        job.level = static_cast<Real>(orders.level);
        job.steps = orders.steps;
        job.exact = orders.exact;
        alarm = orders.alarm;
        lap = orders.lap;
    }
};

template <class To, class From>
void convert_cars(std::span<const model::Car<From>> from, model::Car<To>* to) {
    for (const model::Car<From>& car : from) {
        *to++ = {static_cast<To>(car.h), static_cast<To>(car.v)};
    }
}

}  // namespace rondo
