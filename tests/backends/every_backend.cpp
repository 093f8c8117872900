#include "backends/every_backend.hpp"

#include <bit>

#include "ring/variables.hpp"

namespace rondo::test {
namespace {

std::vector<std::string> backend_names() {
    std::vector<std::string> names{"cuda", "cuda_full"};
    for (const cpu::InstructionSet& set : cpu::instruction_sets()) {
        names.emplace_back(set.name);
    }
    return names;
}

}  // namespace

INSTANTIATE_TEST_SUITE_P(, EveryBackend, testing::ValuesIn(backend_names()),
                         [](const auto& test) { return test.param; });

void EveryBackend::SetUp() {
    if (const cuda::Search gpus = cuda::find_devices();
        GetParam().starts_with("cuda") && gpus.usable.empty()) {
        ASSERT_EQ(std::getenv("RONDO_REQUIRE_GPU"), nullptr)
            << "no GPU can be used: " << gpus.problem;
        GTEST_SKIP() << gpus.problem;
    }
}

std::unique_ptr<Engine> EveryBackend::engine(Precision precision) {
    if (GetParam().starts_with("cuda")) {
        return cuda::make_engine(cuda::find_devices().usable.front(), precision,
                                 {.most = {64, 8192}, .few_cars = GetParam() == "cuda" ? 512 : 0});
    }
    const auto& sets = cpu::instruction_sets();
    return cpu::make_engine(*std::ranges::find(sets, GetParam(), &cpu::InstructionSet::name),
                            precision);
}

RingResult EveryBackend::run(const RingSetup& ring, const RunSettings& settings) {
    return run_ring(*engine(settings.precision), ring, settings);
}

std::vector<RingResult> EveryBackend::run_all(const std::vector<RingSetup>& rings,
                                              const RunSettings& settings) {
    const std::unique_ptr<Engine> shared = engine(settings.precision);
    Batch batch(*shared);
    std::vector<RingResult> results(rings.size());
    for (std::size_t next = 0; next < rings.size() || !batch.empty();) {
        for (; next < rings.size() && batch.takes(rings[next].cars); ++next) {
            batch.start(next, rings[next], settings);
        }
        for (const Batch::Member& settled : batch.run_round()) {
            results[settled.index] = settled.run.result();
        }
    }
    return results;
}

double largest_gap(const Cars& p, const Cars& q) {
    double largest = 0;
    for (std::size_t n = 0; n < p.size(); ++n) {
        const double gap = std::abs(p[n].h - q[n].h) + std::abs(p[n].v - q[n].v);
        largest = std::isnan(gap) ? INFINITY : std::max(largest, gap);
    }
    return largest;
}

bool same_bits(const RingResult& p, const RingResult& q) {
    return std::ranges::all_of(variables, [&](const Variable& variable) {
        return std::bit_cast<std::uint64_t>(variable.of(p)) ==
               std::bit_cast<std::uint64_t>(variable.of(q));
    });
}

}  // namespace rondo::test
