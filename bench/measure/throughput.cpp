// throughput KIND PRECISION CARS RINGS STEPS THREADS BACKEND [quick]: rondo on the peers' workload,
// with every ring observed and judged as in a sweep. With `quick` it steps as a sweep does when dt
// is left out. For tanh it prints the first ring's final headways on a second line.
#include <future>
#include <numeric>

#include "backend/backend.hpp"
#include "load/options.hpp"
#include "peers/workload.hpp"
#include "rondo/model/method.hpp"
#include "schedule/batch.hpp"

namespace {

using namespace rondo;

/// The kinds that are not those of V are the other workloads of workload.py.
RingSetup ring_of(std::string kind) {
    const std::map<std::string, std::pair<const char*, const char*>> others{
        {"table", {"tanh", "ov"}},
        {"table_100", {"tanh", "ov"}},
        {"table_3000", {"tanh", "ov"}},
        {"b", {"tanh", "ov:b=0.2"}},
        {"ftl", {"tanh", "ftl:b=0.2"}},
        {"delay", {"tanh", "ov:delay=0.3"}},
        {"idm", {"tanh", "idm:v0=3,min_gap=0.3,car_length=0"}},
        {"idm_typed",
         {"tanh",
          "formula:acceleration=accel*(1-(v/v0)^delta-((min_gap+max(0,v*time_gap-v*dv/"
          "(2*sqrt(accel*decel))))/(h-car_length))^2),"
          "accel=1,v0=3,delta=4,min_gap=0.3,time_gap=1,decel=1.5,car_length=0,min_speed=0"}},
        {"formula", {"formula:V=tanh(h-2)+tanh(2)", "ov"}},
        {"formula_corner", {"formula:V=2*max(0,1-exp(1-h))", "ov"}}};
    RingOptions options;
    if (kind.ends_with("+b")) {  // too small to matter, but it takes the step of any law
        kind.resize(kind.size() - 2);
        options.driver = "ov:b=1e-9";
    }
    const bool is_noisy = kind.ends_with("+noise");
    kind = kind.substr(0, kind.find("+noise"));
    options.ov = kind;
    if (others.contains(kind)) {
        std::tie(options.ov, options.driver) = others.at(kind);
    }
    RingSetup ring = Grid(spec_of(options_of(options))).ring(0);
    ring.driver.noise = is_noisy ? 0.01 : 0;
    if (kind == "table") {
        ring.ov = tabulated_ov({{0.5, 0}, {1.5, 0.25}, {2.5, 1.25}, {4, 2}});
    } else if (kind.starts_with("table_")) {
        std::vector<model::Point> rows(std::stoul(kind.substr(kind.find('_') + 1)));
        for (std::size_t i = 0; i < rows.size(); ++i) {
            const double h = 6.0 * static_cast<double>(i) / static_cast<double>(rows.size() - 1);
            rows[i] = {h, ring.ov->speed(h)};
        }
        ring.ov = tabulated_ov(rows);
    }
    return ring;
}

/// The peers' start, as a user would bring it in a file.
Start start_of(const peer::Workload& work, const OvFunction& ov) {
    OwnCars own{"", {}, work.cars, 2, false};
    for (int n = 0; n < work.cars; ++n) {
        own.cars.push_back({work.headway(n), ov.speed(work.headway(n))});
    }
    return {.kind = StartKind::file, .own = std::make_shared<OwnCars>(std::move(own))};
}

RingSetup numbered(const peer::Workload& work, RingSetup like, int index) {
    like.a = work.a(index);
    return like;
}

/// Runs the rings first, first + stride, ... and keeps each one's last sum of (h - 2)^2. That comes
/// with its report, so no car is fetched, just as in a sweep.
void run_share(const peer::Workload& work, const RingSetup& like, const RunSettings& run,
               Engine& engine, int first, int stride, std::span<double> squares) {
    Batch batch(engine, [&](const Batch::Member& member, const model::Observation& leg) {
        squares[member.index] = leg.census.headway_square;
    });
    for (int ring = first; ring < work.rings || !batch.empty(); batch.run_round()) {
        for (; ring < work.rings && batch.takes(work.cars); ring += stride) {
            batch.start(ring, numbered(work, like, ring), run);
        }
    }
}

Cars last_cars(const RingSetup& ring, int steps, bool quick, Engine& engine) {
    Orders orders{peer::dt, ring.headway, 1, false, quick};
    const Slot slot = engine.admit(ring, starting_cars(ring), orders, nullptr);
    for (; steps > 0; steps -= orders.steps) {
        orders.steps = std::min(steps, model::steps_per_round);
        engine.order(slot, orders);
        engine.advance();
    }
    return engine.cars(slot);
}

}  // namespace

int main(int count, char** words) try {
    const std::vector<std::string> arguments(words + 1, words + count);
    const peer::Workload work(arguments);
    const Precision precision =
        work.precision == "float32" ? Precision::float32 : Precision::float64;
    RunSettings run{1e-4, precision, peer::dt, work.steps * peer::dt, false};
    run.is_quick_anyway = arguments.back() == "quick";
    RingSetup like = ring_of(work.kind);
    like.cars = work.cars;
    like.headway = 2;
    like.start = start_of(work, *like.ov);
    const Backend backend = open_backend({arguments.at(6), work.threads, {}, precision});
    const auto engines = static_cast<int>(backend.workers.size());
    peer::report([&] {
        std::vector<double> squares(work.rings);
        // The main thread takes no share, since its every call of a GPU goes through another.
        std::vector<std::future<void>> shares(engines);
        for (int i = 0; i < engines; ++i) {
            shares[i] = std::async(std::launch::async, [&, i] {
                run_share(work, like, run, *backend.workers[i].engine, i, engines, squares);
            });
        }
        std::ranges::for_each(shares, &std::future<void>::get);
        return std::accumulate(squares.begin(), squares.end(), 0.0) / work.rings / work.cars;
    });
    if (work.kind == "tanh") {
        for (const model::Car<double>& car :
             last_cars(numbered(work, like, 0), work.steps, run.is_quick_anyway,
                       *backend.workers.front().engine)) {
            std::printf("%.17g ", car.h);
        }
    }
} catch (const std::exception& error) {
    std::fprintf(
        stderr,
        "error: %s\nusage: throughput KIND PRECISION CARS RINGS STEPS THREADS BACKEND [quick]\n",
        error.what());
    return 2;
}
