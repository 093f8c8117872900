// lanes SPEC.toml: the car-steps that a sweep takes, and the share of SIMD lanes that did them.
#include <fmt/format.h>

#include "cpu/engine.hpp"
#include "cpu/tile.hpp"
#include "load/files.hpp"
#include "schedule/batch.hpp"
#include "spec/grid.hpp"
#include "support/stopwatch.hpp"

namespace {

using namespace rondo;

double car_steps = 0, lane_steps = 0;

/// The kernel that `Member` names, with its work counted.
template <auto Member, class Real>
void counted(const cpu::Tile<Real>& tile) {
    const cpu::Kernel<Real>& kernel = cpu::chosen_instruction_set().kernels->*Member;
    const double steps = tile.rings[0].job->steps;
    for (int i = 0; i < tile.ring_count; ++i) {
        car_steps += steps * tile.rings[i].job->cars;
    }
    lane_steps += steps * tile.rows * kernel.lanes;
    kernel.step(tile);
}

}  // namespace

int main(int count, char** words) try {
    const Grid grid(read_spec(count == 2 ? words[1] : ""));
    cpu::KernelSet kernels = *cpu::chosen_instruction_set().kernels;
    kernels.float64.step = counted<&cpu::KernelSet::float64>;
    kernels.float32.step = counted<&cpu::KernelSet::float32>;
    const auto engine = cpu::make_engine({"counted", &kernels}, grid.spec().run.precision);
    Batch batch(*engine);
    const Stopwatch clock;
    for (std::uint64_t next = 0; next < grid.size() || !batch.empty(); batch.run_round()) {
        for (; next < grid.size() && batch.takes(grid.cars(next)); ++next) {
            batch.start(next, grid.ring(next), grid.spec().run);
        }
    }
    fmt::print("{{\"car_steps\": {}, \"busy\": {}, \"seconds\": {}}}\n", car_steps,
               car_steps / lane_steps, clock.seconds());
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\nusage: lanes SPEC.toml\n", error.what());
    return 2;
}
