// lanes SPEC.toml: the car-steps that a sweep takes, and the share of SIMD lanes that did them.
#include <fmt/format.h>

#include "cpu/engine.hpp"
#include "load/files.hpp"
#include "schedule/batch.hpp"
#include "spec/grid.hpp"
#include "support/stopwatch.hpp"

int main(int count, char** words) try {
    using namespace rondo;
    const Grid grid(read_spec(count == 2 ? words[1] : ""));
    cpu::LaneUse use;
    const auto engine =
        cpu::make_engine(cpu::chosen_instruction_set(), grid.spec().run.precision, &use);
    Batch batch(*engine);
    const Stopwatch clock;
    for (std::uint64_t next = 0; next < grid.size() || !batch.empty(); batch.run_round()) {
        for (; next < grid.size() && batch.takes(grid.cars(next)); ++next) {
            batch.start(next, grid.ring(next), grid.spec().run);
        }
    }
    fmt::print("{{\"car_steps\": {}, \"busy\": {}, \"seconds\": {}}}\n", use.car_steps,
               static_cast<double>(use.car_steps) / static_cast<double>(use.lane_steps),
               clock.seconds());
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\nusage: lanes SPEC.toml\n", error.what());
    return 2;
}
