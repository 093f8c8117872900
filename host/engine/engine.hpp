// What a back end is to the host layer: it holds some rings, advances them a round at a time, and
// reports a few numbers for those that have news. It judges nothing.
#pragma once

#include <span>
#include <vector>

#include "ring/setup.hpp"
#include "rondo/model/notes.hpp"

namespace rondo {

/// What a ring is to do in its next leg.
struct Orders {
    double dt;  ///< must divide the driver's delay
    double level;
    int steps;  ///< in each round: 1 to model::steps_per_round
    /// For a discontinuous V. A round in which a switch may have been missed is undone.
    bool exact = false;
    bool quick = false;  ///< a cheaper method of the same order will do; see quick_tanh_step.hpp
    model::Forget forget = model::Forget::everything;
    double lap = 0;  ///< about how long one takes
    model::Alarm alarm{};
    /// The ring ceases to be finite if a small gap adds more than this to its law's rate, which the
    /// step may be too long for.
    double stiffest = HUGE_VAL;
    bool passes_contact = false;  ///< a car whose gap has closed only stops, until it opens

    /// Sums of speeds are taken about this; by default, about that of uniform flow.
    double speed = NAN;
    // Only for noisy or unlike drivers.
    model::Sampling sampling{};
    std::uint64_t clock = 0;  ///< the steps that it has taken, which choose its noise
    double least_front = 0;   ///< above 0, the census counts the jams that dip by so much in speed

    bool watches_gaps = false;  ///< the observation then has the least gap
};

/// With a delay: a row for all cars, then the next; see history.hpp.
using History = std::vector<model::Pair<double>>;

/// What an engine holds of a ring, besides its cars.
struct Past {
    model::Notes notes;
    History history{};
    std::vector<model::Pair<double>> records{};  ///< of noisy or unlike drivers; see sampling.hpp
};

/// A ring's place in an engine. It is used again once the ring is dropped.
using Slot = std::uint32_t;

/// The end of a leg.
struct Report {
    Slot slot;
    const model::Observation& observation;
    std::span<const model::Front> fronts;     ///< in order of time
    const model::Samples* samples = nullptr;  ///< if any were ordered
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

    /// A ring that comes with a past goes on with the leg that it was in.
    virtual Slot admit(const RingSetup& ring, const Cars& cars, const Orders& orders,
                       const Past* past) = 0;
    /// Runs one round of all rings. Each that reports must be ordered anew or dropped before the
    /// next, and its report lasts until then.
    virtual std::span<const Report> advance() = 0;
    virtual void order(Slot slot, const Orders& orders) = 0;
    virtual void drop(Slot slot) = 0;

    /// Both may be dear.
    [[nodiscard]] virtual Cars cars(Slot slot) = 0;
    [[nodiscard]] virtual Past past(Slot slot) = 0;
};

/// How a run begins. With no history, the cars have always been as they are.
struct Departure {
    Cars cars;
    History history{};

    Slot admit(Engine& engine, const RingSetup& ring, const Orders& orders) const {
        if (history.empty()) {
            return engine.admit(ring, cars, orders, nullptr);
        }
        Past past{{}, history};
        past.notes.begin(model::Forget::everything);
        return engine.admit(ring, cars, orders, &past);
    }
};

}  // namespace rondo
