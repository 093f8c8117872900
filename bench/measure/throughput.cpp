// throughput KIND PRECISION CARS RINGS STEPS THREADS BACKEND [quick]: rondo on the peers' workload,
// with every ring observed and judged as in a sweep. With `quick` it steps as a sweep does when dt
// is left out.
#include <future>

#include "backend/backend.hpp"
#include "peers/workload.hpp"
#include "rondo/model/scheme.hpp"
#include "spec/flags.hpp"
#include "sweep/batch.hpp"

namespace {

using namespace rondo;

Ov function_of(const std::string& kind) {
    RingOptions options;
    options.ov = kind;
    if (kind != "table") {
        return checked_ov(options);
    }
    return tabulated_ov({{0.5, 0}, {1.5, 0.25}, {2.5, 1.25}, {4, 2}});
}

/// Rings first, first + stride, ...; returns their sum of (h - 2)^2.
double run_share(const peer::Workload& work, const Ov& ov, const RunSettings& run, Engine& engine,
                 int first, int stride) {
    Cars start;
    for (int n = 0; n < work.cars; ++n) {
        start.push_back({work.headway(n), ov->speed(work.headway(n))});
    }
    double squares = 0;
    for (int ring = first; ring < work.rings;) {
        Batch batch(engine);
        for (; ring < work.rings && batch.takes(work.cars); ring += stride) {
            batch.admit({{0, {ov, work.a(ring), work.cars, 2, {}}, run}, {start, {}}});
        }
        for (int step = 0; step < work.steps; step += model::steps_per_round) {
            batch.run_round();
        }
        for (const Batch::Traveller& traveller : batch.hand_over(batch.held())) {
            for (const model::Car<double>& car : traveller.state.cars) {
                squares += (car.h - 2) * (car.h - 2);
            }
        }
    }
    return squares;
}

}  // namespace

int main(int count, char** words) try {
    const std::vector<std::string> arguments(words + 1, words + count);
    const peer::Workload work(arguments);
    const Precision precision =
        work.precision == "float32" ? Precision::float32 : Precision::float64;
    RunSettings run{1e-4, precision, peer::dt, 1e9, false};
    run.is_quick_anyway = arguments.back() == "quick";
    const Ov ov = function_of(work.kind);
    const Backend backend = open_backend({arguments.at(6), work.threads, {}, precision});
    const auto engines = static_cast<int>(backend.workers.size());
    peer::report([&] {
        std::vector<std::future<double>> shares(backend.workers.size());
        for (int i = 0; i < engines; ++i) {
            shares[i] = std::async(i == 0 ? std::launch::deferred : std::launch::async, [&, i] {
                return run_share(work, ov, run, *backend.workers[i].engine, i, engines);
            });
        }
        double squares = 0;
        for (std::future<double>& share : shares) {
            squares += share.get();
        }
        return squares / work.rings / work.cars;
    });
} catch (const std::exception& error) {
    std::fprintf(stderr,
                 "%s\nusage: throughput KIND PRECISION CARS RINGS STEPS THREADS BACKEND [quick]\n",
                 error.what());
    return 2;
}
