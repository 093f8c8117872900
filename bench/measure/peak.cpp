// The core's peak rate of vector arithmetic, and how many such operations a quick step of tanh
// takes.
#include <algorithm>
#include <cstdio>

#include "cpu/lanes.hpp"
#include "rondo/model/quick_tanh_step.hpp"
#include "support/stopwatch.hpp"

namespace {

using namespace rondo;
using Vector = cpu::HWY_NAMESPACE::Lanes<double>;

int operations = 0;

/// A number that only counts what is done to it.
struct Counted {
    using Scalar = double;
    Counted() = default;
    explicit Counted(double /*value*/) {}
};

Counted count(int cost = 1) {
    operations += cost;
    return {};
}

// AVX-512 clamps and splits in one instruction each.
constexpr int paired_cost = Vector::width == 8 ? 1 : 2;

// NOLINTBEGIN(readability-named-parameter)
Counted operator+(Counted, Counted) { return count(); }
Counted operator-(Counted, Counted) { return count(); }
Counted operator*(Counted, Counted) { return count(); }
Counted operator/(Counted, Counted) { return count(); }
Counted mul_add(Counted, Counted, Counted) { return count(); }
Counted neg_mul_add(Counted, Counted, Counted) { return count(); }
Counted low_bits_as_exponent(Counted) { return count(); }
Counted clamp_magnitude(Counted, Counted) { return count(paired_cost); }
Counted rounding_rest(Counted, Counted, Counted) { return count(paired_cost); }
// NOLINTEND(readability-named-parameter)

int operations_per_step() {
    const model::InHalves<model::QuickTanhStep<Counted>, Counted> scheme({}, {}, {}, {});
    operations = 0;
    const model::Car<Counted> car;
    model::moved(car, scheme.finish(car, scheme.begin(car, car), car, {}), {}, {});
    return operations;
}

/// In numbers a second, from independent chains of multiply-adds.
double peak_rate() {
    constexpr int chains = 12;
    constexpr int rounds = 5'000'000;
    volatile double seed = 0.5;
    double best = 0;
    for (int trial = 0; trial < 20; ++trial) {
        const Vector factor{seed};
        Vector values[chains];
        std::generate_n(values, chains, [&] { return Vector{seed}; });
        const Stopwatch clock;
        for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
            for (Vector& value : values) {
                value = mul_add(value, factor, factor);
            }
        }
        for (const Vector& value : values) {
            seed = any(value > Vector{2.0}) ? 0 : 0.5;
        }
        best = std::max(best, double{rounds} * chains * Vector::width / clock.seconds());
    }
    return best;
}

}  // namespace

int main() {
    std::printf("{\"operations_per_car_step\": %d, \"peak_operations_per_second\": %.6g}\n",
                operations_per_step(), peak_rate());
}
