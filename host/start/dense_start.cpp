#include "start/dense_start.hpp"

#include <algorithm>

#include "law/stability.hpp"
#include "start/cars.hpp"
#include "start/mixed_cars.hpp"
#include "support/roots.hpp"

namespace rondo {
namespace {

/// Of the speeds of uniform flow, and of its unstable headways: a queue at so low a mean has cars
/// to spare.
constexpr double dense_share = 0.15;

/// That in which long waves grow and which is nearest to the ring's headway; empty if none is
/// bounded.
Interval nearest_unstable_range(const RingSetup& ring) {
    const Law law = ring.law();
    Interval nearest;
    double least_distance = HUGE_VAL;
    for (const Interval& range : unstable_ranges(law, long_ring)) {
        const double distance = std::max(range.low - ring.headway, ring.headway - range.high);
        if (range.low > law.contact() && std::isfinite(range.high) && distance < least_distance) {
            least_distance = distance;
            nearest = range;
        }
    }
    return nearest;
}

double dense_headway(const RingSetup& ring) {
    const Interval unstable = nearest_unstable_range(ring);
    const bool is_bounded = unstable.low < unstable.high;
    const Derivation* derived = ring.law().derivation();
    if (derived == nullptr) {
        return is_bounded ? unstable.middle() : least_stable_headway(ring.law());
    }
    const double speed = std::lerp(derived->speeds.low, derived->speeds.high, dense_share);
    const double slow = root_between([&](double h) { return ring.ov->speed(h) - speed; },
                                     derived->rising.low, derived->rising.high);
    return is_bounded ? std::clamp(slow, std::lerp(unstable.low, unstable.high, dense_share),
                                   unstable.middle())
                      : slow;
}

}  // namespace

std::optional<DenseStart> dense_start(const RingSetup& ring, int number) {
    RingSetup typical = typical_ring(ring);
    typical.headway = dense_headway(typical);
    const double contact = typical.law().contact();
    if (!(typical.headway > std::max(contact, 0.0))) {
        return std::nullopt;
    }
    const std::vector<JamGuess> likely = guess_jams(typical);
    std::vector<JamGuess> guesses{
        likely.front(), softened(typical, softened(typical, likely.front())), mild_bump(typical)};
    if (const auto queue = std::ranges::max_element(likely, {}, &JamGuess::queue_share);
        queue->queue_share > 0) {
        guesses.insert(guesses.begin(), *queue);
    }
    if (number >= std::ssize(guesses)) {
        return std::nullopt;
    }
    DenseStart start{typical.headway, ready_made_jam(typical, guesses[number])};
    // Each car gets the typical one's gap.
    for (int n = 0; ring.fleet && n < ring.cars; ++n) {
        const double longer = ring.fleet->type_of(n).length() - typical.collision_headway();
        start.cars[n].h += longer;
        start.headway += longer / ring.cars;
    }
    return start;
}

}  // namespace rondo
