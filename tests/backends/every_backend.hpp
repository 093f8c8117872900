// A fixture that runs each test on every back end that this program can reach: each instruction
// set of the CPU, and the GPU, real or emulated. With RONDO_REQUIRE_GPU set, no GPU is a failure.
//
// The GPU comes twice. As `cuda` it spreads its rings while it holds under 512 cars, whatever its
// size. As `cuda_full` it never does, and so runs the kernels of a sweep that fills it.
#pragma once

#include "cpu/engine.hpp"
#include "cuda/devices.hpp"
#include "schedule/batch.hpp"
#include "support/fixtures.hpp"

namespace rondo::test {

class EveryBackend : public testing::TestWithParam<std::string> {
protected:
    void SetUp() override;

    [[nodiscard]] static std::unique_ptr<Engine> engine(Precision precision = Precision::float64);
    [[nodiscard]] static RingResult run(const RingSetup& ring, const RunSettings& settings = {});
    /// All in one batch, refilled as it has room.
    [[nodiscard]] static std::vector<RingResult> run_all(const std::vector<RingSetup>& rings,
                                                         const RunSettings& settings = {});
};

/// Of any car: its headway's and its speed's together. Infinite for NaN.
double largest_gap(const Cars& p, const Cars& q);

/// Of all members, NaN included.
bool same_bits(const RingResult& p, const RingResult& q);

}  // namespace rondo::test
