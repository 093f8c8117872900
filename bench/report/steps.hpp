// The steps of the report. Each adds its rows to the record as it gets them, within its seconds.
#pragma once

#include "report/node.hpp"
#include "report/time_budget.hpp"

namespace rondo::report {

struct Step {
    const char* name;
    double weight;  ///< its share of the time, in seconds of the usual 8 minutes
    Table table;
    void (*run)(const Node& node, Record& record, double seconds);
};

Step check_step();
Step tests_step();
Step sweeps_step();
Step kernels_step();
Step sanitizers_step();
Step ncu_step();

/// Rings of 100 cars that are as many as rondo holds on an H100 at once: 2.1 million cars.
inline constexpr int full_rings = 21'120;

}  // namespace rondo::report
