// The extreme headways and speeds of the probe's last lap or two, found between the steps.
#pragma once

#include <array>

#include "backend/engine.hpp"
#include "rondo/ring.hpp"

namespace rondo {

class Extremes {
public:
    /// `lap` is about how long a lap takes.
    void add(const model::Observation& observation, const Orders& orders, double lap);

    /// How far back they were gathered.
    [[nodiscard]] double duration() const { return previous_.duration + current_.duration; }

    /// Widens the extremes in `result` to take in those seen.
    void widen(const RingSetup& ring, RingResult& result) const;

private:
    struct Spell {
        model::Turns<double> turns{};
        std::array<double, model::turn_count> dt{};  ///< of each turn's step
        double duration = 0;
    };

    Spell current_, previous_;
};

}  // namespace rondo
