#include "check/kernels.hpp"

#include <algorithm>

#include "cpu/engine.hpp"
#include "law/stability.hpp"
#include "load/options.hpp"

namespace rondo::check {
namespace {

/// Small rings share a warp or a vector, so there are more of them. No layout repeats after 7.
constexpr int small_ring_cars = 100, small_rings = 7, large_rings = 2;

/// A stable law that has each instruction of a program.
constexpr const char* every_operation =
    "min(a*(V - v), 0.4 + h) + max(dv, -0.05*h)/sqrt(1 + h^2) + 0.1*tanh(dv)*exp(-abs(v)) + "
    "0.01*(atan(dv) + erf(dv) + sin(dv)*cos(h) + log(1 + dv^2) + sign(h)*max(min(dv, 1), -1))";

struct Model {
    std::string name;
    RingSetup ring;
    bool quick = false;
};

RingSetup small_ring(Options options) {
    options.insert({{"a", 1.0}, {"cars", 5.0}, {"headway", 2.07}});
    return Grid(spec_of(options)).ring(0);
}

std::vector<Model> models() {
    std::vector<Model> all;
    for (const KindInfo& kind : ov_kinds()) {
        RingSetup ring = small_ring({{"ov", kind.tabulated    ? "tanh"
                                            : kind.is_formula ? "formula:V=max(0,2-2*exp(1.2-h))"
                                                              : kind.name}});
        if (kind.tabulated) {
            ring.ov = tabulated_ov({{0.5, 0}, {1.2, 0.15}, {2.6, 1.6}, {4, 2}});
        }
        all.push_back({kind.is_formula ? "formula for V" : kind.name, ring});
    }
    all.push_back({"tanh, quick", small_ring({{"ov", "tanh"}}), true});
    for (int law = 0; law < model::law_count; ++law) {
        RingSetup ring = small_ring({{"ov", "tanh:v0=0.7"}});
        ring.driver = Driver::of(law, &typed_law(every_operation, {}));
        std::ranges::replace(ring.driver.values, 0.0, 0.1);  // so that every term counts
        ring.derive_flow();
        ring.headway = ring.ov->is_derived() ? least_stable_headway(ring.law()) : ring.headway;
        for (const double noise : {0.0, 0.01}) {
            const std::string name = ring.driver.info().name + (noise > 0 ? ", noisy" : "");
            ring.driver.noise = noise;
            ring.driver.reaction_time = ring.driver.noise_time = 0;
            all.push_back({name, ring});
            ring.driver.reaction_time = noise > 0 ? 0.3 : 0.2;
            ring.driver.noise_time = 0.5;
            all.push_back({name + ", delayed", ring});
        }
    }
    all.push_back({"unlike drivers",
                   small_ring({{"ov", "tanh:v0=0.7"}, {"group", "count=2,law=ftl,b=0.2"}})});
    return all;
}

}  // namespace

Sample::Sample(const RingSetup& like, int cars, bool quick, int steps) {
    for (int i = 0; i < (cars <= small_ring_cars ? small_rings : large_rings); ++i) {
        RingSetup ring = like;
        ring.cars = cars;
        ring.headway *= 1 + 0.01 * i;
        ring.start.seed = i;
        ring.derive_flow();
        rings_.emplace_back(ring, i % 2 == 0 ? 0.1 : 0.05, quick, steps);
    }
    // Each runs alone, so that no fault between neighbours can be in the expected values too.
    const auto plain = cpu::make_engine(cpu::instruction_sets().back(), Precision::float64);
    for (const TrialRing& ring : rings_) {
        expected_.push_back(one_round(*plain, {&ring, 1}).outcomes.front());
    }
}

std::optional<double> Sample::speed_if_right(Engine& engine, Precision precision,
                                             std::uint64_t count) const {
    const double allowed = precision == Precision::float32 ? 1e-3 : 1e-10;
    const auto is_close = [&](double p, double q) {
        return std::abs(p - q) < allowed * (1 + std::abs(q));
    };
    const auto is_same_car = [&](const auto& p, const auto& q) {
        return std::abs(p.h - q.h) < allowed && std::abs(p.v - q.v) < allowed;
    };
    const TrialRound trial = one_round(engine, rings_, count);
    for (std::size_t i = 0; const auto& [observed, cars] : trial.outcomes) {
        const TrialOutcome& expected = expected_[i++ % size()];
        if (!std::ranges::equal(observed, expected.observed, is_close) ||
            !(cars.empty() || std::ranges::equal(cars, expected.cars, is_same_car))) {
            return std::nullopt;
        }
    }
    return trial.car_steps_per_second;
}

std::vector<Subject> subjects(int steps) {
    std::vector<Subject> all;
    for (const auto& [name, ring, quick] : models()) {
        all.push_back({name, {}});
        for (const int cars : sizes) {
            all.back().samples.emplace_back(ring, cars, quick, steps);
        }
    }
    return all;
}

}  // namespace rondo::check
