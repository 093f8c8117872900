#include "start/cars.hpp"

#include <algorithm>
#include <numbers>
#include <numeric>
#include <random>

#include "start/mixed_cars.hpp"

namespace rondo {
namespace {

/// The lesser plateau starts with at least this many cars, and as many for each car of a front's
/// half width: enough for both fronts and a stretch between them.
constexpr double safe_cars = 6, safe_fronts = 8;
/// Of a wave. On a short ring the lesser plateau, and each front, must leave room for the rest.
constexpr double most_safe_share = 0.4, most_front_share = 0.1;
/// Of the mean headway or the jam's, whichever is less: no car starts closer than this.
constexpr double closest_share = 0.25;
/// The same, of the gap, for a law that is singular at a contact. Closer cars need a shorter step.
constexpr double closest_gap_share = 0.8;

/// How far car n is through one of `waves` equal waves, from 0 to 1. In integers, so that waves
/// which should be equal are equal to the last bit.
double wave_phase(int n, int waves, int cars) {
    return static_cast<double>(std::int64_t{n} * waves % cars) / cars;
}

/// A plateau of height 1 in the middle of a wave, with fronts of the shape tanh(x / front), at
/// `places` even steps from the start of the wave. Only its first half is given.
std::vector<double> half_plateau(int places, double wave_cars, double plateau_cars, double front) {
    // Each exponential follows from the last, but is worked out anew before it can leave the range.
    constexpr int fresh_every = 16;
    const double stride = 2 * wave_cars / places / front;
    const double factor = std::exp(-stride);
    const double to_far_front = std::exp(-2 * plateau_cars / front);
    std::vector<double> heights(static_cast<std::size_t>(places / 2 + 1));
    double outside = 0;  // e^(2 x / front), for x beyond the nearer front
    for (int i = 0; i <= places / 2; ++i) {
        constexpr double largest_exponent = 700;
        outside = i % fresh_every == 0
                      ? std::exp(std::min((wave_cars - plateau_cars) / front - i * stride,
                                          largest_exponent))
                      : outside * factor;
        heights[i] =
            1 / (1 + outside) - (to_far_front > 0 ? to_far_front / (to_far_front + outside) : 0);
    }
    return heights;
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

/// All headways grow or shrink in proportion, to make the ring's length.
Cars stretched_cars(const RingSetup& ring) {
    const OwnCars& own = *ring.start.own;
    const double stretch = ring.headway / own.mean_headway;
    Cars cars;
    for (const auto& [h, v] : own.cars) {
        cars.push_back({h * stretch, v});
    }
    return cars;
}

Cars queued_cars(const RingSetup& ring, const JamGuess& guess) {
    const double low = guess.plateaus.low;
    std::vector<bool> is_queued(static_cast<std::size_t>(ring.cars));
    // The last car of each wave is always outside its queue.
    const double share = std::min(guess.queue_share, 1 - 1.5 * ring.start.jams / ring.cars);
    for (int n = 0; n < ring.cars; ++n) {
        is_queued[n] = wave_phase(n, ring.start.jams, ring.cars) <= share;
    }
    const auto others = static_cast<double>(std::ranges::count(is_queued, false));
    Cars cars;
    for (const bool queues : is_queued) {
        cars.push_back(
            {queues ? low : low + (ring.headway - low) * ring.cars / others, ring.ov->speed(low)});
    }
    return cars;
}

/// The least headway of a ready-made jam. Only one whose guess has collisions may start with any.
double closest_headway(const RingSetup& ring, const JamGuess& guess) {
    const double usual = std::min(guess.plateaus.low, ring.headway);
    if (const double contact = ring.law().contact(); std::isfinite(contact)) {
        return std::lerp(contact, usual, closest_gap_share);
    }
    return usual > 0 ? closest_share * usual : -HUGE_VAL;
}

}  // namespace

/// Near the edge of coexistence the lesser plateau is a few cars long, and one that starts too
/// short dissolves. So it starts long, the other plateau makes up the ring's length, and the ring
/// comes down to its jam from the safe side. But no car is pushed into its leader for that.
Cars ready_made_jam(const RingSetup& ring, const JamGuess& guess) {
    if (ring.fleet) {
        const RingSetup typical = typical_ring(ring);
        return mixed_cars(ring, typical, ready_made_jam(typical, guess), true);
    }
    if (guess.queue_share > 0) {
        return queued_cars(ring, guess);
    }
    const Interval& chord = guess.plateaus;
    const double wave_cars = static_cast<double>(ring.cars) / ring.start.jams;
    const double front = std::min(guess.front_cars, most_front_share * wave_cars);
    const double lesser =
        ring.headway > chord.middle() || guess.jammed_cars > 0 ? chord.low : chord.high;
    const double by_lever = std::abs(ring.headway - (2 * chord.middle() - lesser)) / chord.width();
    const double safe =
        std::min((safe_cars + safe_fronts * guess.front_cars) / wave_cars, most_safe_share);
    double share = std::clamp(chord.contains(ring.headway) ? by_lever : 0, safe, 0.5);
    if (guess.jammed_cars > 0) {
        share = std::min(guess.jammed_cars / wave_cars, most_safe_share / 2);
    }
    const double closest = closest_headway(ring, guess);
    if (lesser > ring.headway && std::isfinite(closest)) {
        share = std::min(share, (ring.headway - closest) / (lesser - closest));
    }

    // Whole places in the wave, so that waves which should be equal are equal to the last bit.
    const int places = ring.cars / std::gcd(ring.cars, ring.start.jams);
    const std::vector<double> heights = half_plateau(places, wave_cars, share * wave_cars, front);
    const double unpaired = heights.front() + (places % 2 == 0 ? heights.back() : 0);
    const double mean =
        (2 * std::accumulate(heights.begin(), heights.end(), 0.0) - unpaired) / places;
    // A few cars sample the plateau unevenly, so its depth is limited too.
    const double depth =
        std::min((lesser - ring.headway) / (1 - mean), (ring.headway - closest) / mean);
    Cars half(heights.size());
    std::ranges::transform(heights, half.begin(), [&](double height) {
        const double h = ring.headway + depth * (height - mean);
        return model::Car<double>{h, ring.ov->speed(h)};
    });
    Cars cars(static_cast<std::size_t>(ring.cars));
    const int stride = ring.start.jams / (ring.cars / places) % places;
    for (int place = 0; model::Car<double> & car : cars) {
        car = half[std::min(place, places - place)];
        place += place + stride < places ? stride : stride - places;
    }
    return cars;
}

Cars starting_cars(const RingSetup& ring) {
    if (ring.start.kind == StartKind::jam) {
        return ready_made_jam(ring, guess_jams(ring).front());
    }
    if (ring.start.kind == StartKind::file) {
        return stretched_cars(ring);
    }
    if (ring.fleet) {
        const RingSetup typical = typical_ring(ring);
        return mixed_cars(ring, typical, starting_cars(typical), false);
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
