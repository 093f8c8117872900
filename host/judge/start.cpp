#include "judge/start.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <random>

namespace rondo {
namespace {

/// The lesser plateau starts with at least this many cars, and as many for each car of a front's
/// half width: enough for both fronts and a stretch between them.
constexpr double safe_cars = 6, safe_fronts = 8;
/// Of a wave. On a short ring the lesser plateau, and each front, must leave room for the rest.
constexpr double most_safe_share = 0.4, most_front_share = 0.1;
/// Of the mean headway or the jam's, whichever is less: no car starts closer than this.
constexpr double closest_share = 0.25;

/// How far car n is through one of `waves` equal waves, from 0 to 1. In integers, so that waves
/// which should be equal are equal to the last bit.
double wave_phase(int n, int waves, int cars) {
    return static_cast<double>(std::int64_t{n} * waves % cars) / cars;
}

/// Near the edge of coexistence the lesser plateau is a few cars long, and one that starts too
/// short dissolves. So it starts long, the other plateau makes up the ring's length, and the ring
/// comes down to its jam from the safe side. But no car is pushed into its leader for that.
std::vector<double> jam_headways(const RingSetup& ring, const JamGuess& guess) {
    const Interval& chord = guess.plateaus;
    const double wave_cars = static_cast<double>(ring.cars) / ring.start.jams;
    const double front = std::min(guess.front_cars, most_front_share * wave_cars);
    const double lesser = ring.headway > chord.middle() ? chord.low : chord.high;
    const double by_lever = std::abs(ring.headway - (2 * chord.middle() - lesser)) / chord.width();
    const double safe =
        std::min((safe_cars + safe_fronts * guess.front_cars) / wave_cars, most_safe_share);
    double share = std::clamp(chord.contains(ring.headway) ? by_lever : 0, safe, 0.5);
    const double closest =
        chord.low > 0 ? closest_share * std::min(chord.low, ring.headway) : -INFINITY;
    if (lesser > ring.headway && chord.low > 0) {
        share = std::min(share, (ring.headway - closest) / (lesser - closest));
    }

    std::vector<double> inside(static_cast<std::size_t>(ring.cars));
    for (int n = 0; n < ring.cars; ++n) {
        const double x = (wave_phase(n, ring.start.jams, ring.cars) - 0.5) * wave_cars;
        const double half = share * wave_cars / 2;
        inside[n] = (std::tanh((x + half) / front) - std::tanh((x - half) / front)) / 2;
    }
    const double mean = std::accumulate(inside.begin(), inside.end(), 0.0) / ring.cars;
    // A few cars sample the plateau unevenly, so its depth is limited too.
    const double depth =
        std::min((lesser - ring.headway) / (1 - mean), (ring.headway - closest) / mean);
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

Cars ready_made_jam(const RingSetup& ring, const JamGuess& guess) {
    Cars cars;
    cars.reserve(static_cast<std::size_t>(ring.cars));
    for (const double h : jam_headways(ring, guess)) {
        cars.push_back({h, ring.ov->speed(h)});
    }
    return cars;
}

Cars starting_cars(const RingSetup& ring) {
    if (ring.start.kind == StartKind::jam) {
        return ready_made_jam(ring, guess_jams(ring).front());
    }
    const double speed = ring.ov->speed(ring.headway);
    Cars cars;
    cars.reserve(static_cast<std::size_t>(ring.cars));
    for (const double h : perturbed_headways(ring)) {
        cars.push_back({h, speed});
    }
    return cars;
}

}  // namespace rondo
