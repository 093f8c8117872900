// The file of `rondo ring -o`: every car's motion over time.
#pragma once

#include "rondo/ring.hpp"
#include "store/output_file.hpp"
#include "store/provenance.hpp"

namespace rondo {

struct Trajectory {
    std::vector<double> time;
    std::vector<double> h, v, x;  ///< all cars at one time, then all at the next
};

void write_trajectory(const OutputFile& output, const Provenance& provenance, const Spec& spec,
                      const RingResult& result, const Trajectory& trajectory);

}  // namespace rondo
