// The extreme headways and speeds of the probe's last lap or two, found between the steps.
#pragma once

#include "rondo/model/observation.hpp"
#include "rondo/ring.hpp"
#include "spec/ring_setup.hpp"

namespace rondo {

class Extremes {
public:
    /// `lap` is about how long a lap takes.
    void add(const model::Observation& observation, double duration, double lap);

    /// How far back they were gathered.
    [[nodiscard]] double duration() const { return previous_duration_ + current_duration_; }

    /// Widens the extremes in `result` to take in those seen.
    void widen(const RingSetup& ring, double dt, RingResult& result) const;

private:
    model::Turns<double> current_{}, previous_{};
    double current_duration_ = 0, previous_duration_ = 0;
};

}  // namespace rondo
