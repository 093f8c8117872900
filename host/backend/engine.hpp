// What a back end is to the host layer: it holds some rings, advances them a round at a time, and
// reports a few numbers for each. It judges nothing.
#pragma once

#include <span>
#include <vector>

#include "rondo/model/observation.hpp"
#include "spec/ring_setup.hpp"

namespace rondo {

using Cars = std::vector<model::Car<double>>;

/// What a ring is to do in the next round.
struct Orders {
    double dt;
    double level;
    int steps;  ///< 1 to model::steps_per_round
    /// For a discontinuous V. If a switch may have been missed, the ring is put back as it was
    /// before the round, and its census is not finite.
    bool exact = false;
};

struct Capacity {
    std::uint64_t rings, cars;
};

/// Used by one thread at a time. Its rings are numbered in the order of their admission.
class Engine {
public:
    virtual ~Engine() = default;

    /// An empty engine takes one ring of any size; otherwise callers stay within this.
    [[nodiscard]] virtual Capacity capacity() const = 0;

    virtual void admit(const RingSetup& ring, const Cars& cars) = 0;
    /// One order for each ring. The observations last until the next admit or advance.
    virtual std::span<const model::Observation> advance(std::span<const Orders> orders) = 0;
    /// Drops the rings whose flag is 0; the others keep their order.
    virtual void retain(std::span<const std::uint8_t> keep) = 0;
    [[nodiscard]] virtual Cars cars(std::size_t ring) = 0;
};

/// The part of a job that never changes; `apply` adds the orders.
template <class Real>
model::RingJob<Real> job_for(const RingSetup& ring) {
    return {ring.ov->coefficients<Real>(),
            static_cast<Real>(ring.a),
            0,
            0,
            static_cast<Real>(ring.headway),
            ring.cars,
            ring.period(),
            0,
            false};
}

template <class Real>
void apply(const Orders& orders, model::RingJob<Real>& job) {
    job.dt = static_cast<Real>(orders.dt);
    job.level = static_cast<Real>(orders.level);
    job.steps = orders.steps;
    job.exact = orders.exact;
}

template <class To, class From>
void convert_cars(std::span<const model::Car<From>> from, model::Car<To>* to) {
    for (const model::Car<From>& car : from) {
        *to++ = {static_cast<To>(car.h), static_cast<To>(car.v)};
    }
}

template <class Item>
void keep_flagged(std::vector<Item>& items, std::span<const std::uint8_t> keep) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < items.size(); ++i) {
        if (keep[i] != 0 && kept++ != i) {
            items[kept - 1] = std::move(items[i]);
        }
    }
    items.erase(items.begin() + static_cast<std::ptrdiff_t>(kept), items.end());
}

}  // namespace rondo
