#include "judge/start.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <random>

#include "ov/stability.hpp"

namespace rondo {
namespace {

struct Plateaus {
    Interval headways;
    double front_cars;  ///< half the width of a front
};

/// A rough guess at a jam's two plateaus, from a chord of V. Simulated jams have chords of slope
/// a / 1.6 for a sharp V, flattening to a / 2 as the jam fades; the guess need only be near.
Plateaus guess_plateaus(const RingSetup& ring) {
    const OvFunction& ov = *ring.ov;
    const double fading = ring.a / critical_sensitivity(ov);
    const double slope = ring.a / (1.6 + 0.4 * fading);
    const double reach = std::min(ov.shape().width, ring.headway) / 4;
    Plateaus best{{ring.headway - reach, ring.headway + reach}, 2};
    if (fading >= 1 || fading < 0) {
        return best;
    }
    // Each steep range alone, and all of them as one.
    std::vector<Interval> ranges = steeper_than(ov, slope);
    if (ranges.size() > 1) {
        ranges.push_back({ranges.front().low, ranges.back().high});
    }
    std::optional<std::pair<double, double>> best_rank;
    for (const Interval& range : ranges) {
        if (!std::isfinite(range.width()) ||
            (range.width() > 0 &&
             ov.speed(range.high) - ov.speed(range.low) <= slope * range.width())) {
            continue;
        }
        const Interval chord = chord_around(ov, range, slope);
        const double outside = std::max({chord.low - ring.headway, ring.headway - chord.high, 0.0});
        if (const std::pair rank{outside, -chord.width()};
            std::isfinite(chord.width()) && (!best_rank || rank < *best_rank)) {
            best_rank = rank;
            const double sharpness = std::sqrt(3 * (ov.slopes(chord).high / slope - 1));
            best = {chord, std::max(1 / sharpness, 0.5)};
        }
    }
    return best;
}

/// How far car n is through one of `waves` equal waves, from 0 to 1. In integers, so that waves
/// which should be equal are equal to the last bit.
double wave_phase(int n, int waves, int cars) {
    return static_cast<double>(std::int64_t{n} * waves % cars) / cars;
}

/// Near the edge of coexistence the lesser plateau is a few cars long, and one that starts too
/// short dissolves. So it starts long, the other plateau makes up the ring's length, and the ring
/// comes down to its jam from the safe side.
std::vector<double> jam_headways(const RingSetup& ring) {
    const Plateaus plateaus = guess_plateaus(ring);
    const Interval& chord = plateaus.headways;
    const double wave_cars = static_cast<double>(ring.cars) / ring.start.jams;
    const double front = std::min(plateaus.front_cars, wave_cars / 10);
    const double lesser = ring.headway > chord.middle() ? chord.low : chord.high;
    const double by_lever = std::abs(ring.headway - (2 * chord.middle() - lesser)) / chord.width();
    const double safe = std::min((6 + 8 * plateaus.front_cars) / wave_cars, 0.4);
    const double share = std::clamp(chord.contains(ring.headway) ? by_lever : 0, safe, 0.5);

    std::vector<double> inside(static_cast<std::size_t>(ring.cars));
    for (int n = 0; n < ring.cars; ++n) {
        const double x = (wave_phase(n, ring.start.jams, ring.cars) - 0.5) * wave_cars;
        const double half = share * wave_cars / 2;
        inside[n] = (std::tanh((x + half) / front) - std::tanh((x - half) / front)) / 2;
    }
    const double mean = std::accumulate(inside.begin(), inside.end(), 0.0) / ring.cars;
    const double depth = (lesser - ring.headway) / (1 - mean);
    for (double& h : inside) {
        h = ring.headway + depth * (h - mean);
    }
    return inside;
}

std::vector<double> perturbed_headways(const RingSetup& ring) {
    std::vector<double> shifts(static_cast<std::size_t>(ring.cars));
    if (ring.start.kind == StartKind::kick) {
        shifts[0] = -1;  // car 0 moves up, away from its follower
        shifts[1] = 1;
    } else if (ring.start.kind == StartKind::mode) {
        for (int n = 0; n < ring.cars; ++n) {
            shifts[n] = std::cos(2 * std::numbers::pi * wave_phase(n, ring.start.mode, ring.cars));
        }
    } else {
        // The standard fixes this generator's bits, but not those of its distributions.
        std::mt19937_64 generator(ring.start.seed);
        std::ranges::generate(shifts,
                              [&] { return static_cast<double>(generator() >> 11) * 0x1p-52 - 1; });
    }
    const double mean = std::accumulate(shifts.begin(), shifts.end(), 0.0) / ring.cars;
    for (double& h : shifts) {
        h = ring.headway + ring.start.amplitude * (h - mean);
    }
    return shifts;
}

}  // namespace

Cars starting_cars(const RingSetup& ring) {
    const bool jam = ring.start.kind == StartKind::jam;
    const double uniform_speed = ring.ov->speed(ring.headway);
    Cars cars;
    cars.reserve(static_cast<std::size_t>(ring.cars));
    for (const double h : jam ? jam_headways(ring) : perturbed_headways(ring)) {
        cars.push_back({h, jam ? ring.ov->speed(h) : uniform_speed});
    }
    return cars;
}

}  // namespace rondo
