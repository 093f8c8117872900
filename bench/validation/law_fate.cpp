#include "validation/law_fate.hpp"

#include <utility>

namespace rondo::validation {
namespace {

/// Of the desired speed. A wave whose speeds differ by less, and which shrinks, has calmed down.
constexpr double calm = 2e-3;
/// After the longest wait a wave stays, though it may never repeat, if it still has the first share
/// of that speed, or has kept the second of its variance while its age has doubled.
constexpr double plain = 0.1, lingering = 0.8;
/// A wave is there to stay once it has kept this share of its swing while its age has doubled.
constexpr double kept = 0.995, same_variance = 0.02;
/// Of the swing. A wave changes each car's speed by more as it passes.
constexpr double least_passing = 0.01;
constexpr int least_laps = 8, laps_to_stay = 512;
/// Of the swing. A smaller rise or fall is a ripple, and not the front of a jam.
constexpr double least_dip = 0.2;

double speed_swing(const LawRing& ring) {
    return range_of(ring.cars(), &model::Car<double>::v).width();
}

/// A jam that is losing cars keeps its swing, but not this.
double speed_variance(const LawRing& ring) {
    double sum = 0, squares = 0;
    for (const auto& [h, v] : ring.cars()) {
        sum += v;
        squares += v * v;
    }
    return squares / ring.size() - std::pow(sum / ring.size(), 2);
}

/// Of uniform flow, from a crawl to nearly its full speed.
Interval rates_of(const PlainDriver& driver) {
    Interval rates;
    for (const double share : {0.02, 0.2, 0.5}) {
        const double v = std::max(driver.min_speed, 0.0) + share * driver.p[0];
        rates = rates.with(driver.rate(driver.uniform_headway(v), v, 0));
    }
    return rates;
}

double step_for(const PlainDrivers& drivers, const Cars& cars, double step) {
    // A start may be far stiffer than what follows, and then need only be followed stably.
    constexpr double stable_step = 0.5;
    double dt = no_limit;
    for (const PlainDriver& driver : drivers.all()) {
        dt = std::min(dt, step / rates_of(driver).high);
    }
    int n = 0;
    for (double leader_v = cars.back().v; const auto& [h, v] : cars) {
        dt = std::min(dt, std::min(stable_step, 5 * step) /
                              drivers.of(n++).rate(h, v, std::exchange(leader_v, v) - v));
    }
    return dt;
}

/// The speed of the cars in a queue.
double standing_speed(const PlainDriver& driver) { return std::max(driver.min_speed, 0.0); }

/// All cars stand: this share of them in a queue, and the others evenly spread.
Cars queue_of(const PlainDrivers& drivers, int cars, double headway, double share) {
    const int queue = std::clamp(static_cast<int>(share * cars), 1, cars - 1);
    Cars start;
    double spare = cars * headway, gaps = 0;
    for (int n = 0; n < cars; ++n) {
        const PlainDriver& driver = drivers.of(n);
        start.push_back({driver.uniform_headway(standing_speed(driver) + 0.01 * driver.p[0]),
                         standing_speed(driver)});
        spare -= start[n].h;
        gaps += start[n].h - std::max(driver.contact(), 0.0);
    }
    // Where the ring is too short for that, the queue closes up.
    const double closer = std::max(0.03 - spare / gaps, 0.0);
    for (int n = 0; n < cars; ++n) {
        start[n].h -= closer * (start[n].h - std::max(drivers.of(n).contact(), 0.0));
        start[n].h += n < queue ? 0 : (spare + closer * gaps) / (cars - queue);
    }
    return start;
}

/// Nothing if the ring is no longer than a dense one, or if its jam is lost on the way.
std::optional<LawRing> followed_out(const PlainDrivers& drivers, int cars, double headway,
                                    double step) {
    constexpr double dense_share = 0.1;  // of the desired speed
    constexpr double last_cars = 1e-3;
    const PlainDriver& usual = drivers.usual;
    const double speed = standing_speed(usual) + dense_share * usual.p[0];
    double dense = 0;
    for (int n = 0; n < cars; ++n) {
        dense += drivers.of(n).uniform_headway(speed) / cars;
    }
    if (dense >= headway) {
        return std::nullopt;
    }
    LawRing ring = reference(drivers, queue_of(drivers, cars, dense, 0.8), step);
    // Drivers who crash into a long jam may stop in time for a short one.
    ring.forgive_crashes(usual.min_speed > -no_limit);
    const double lap = long_lap(ring);
    bool is_open = ring.advance(3 * lap);
    double deepest = 0;
    for (double left = cars * (headway - dense); is_open && left > 0;) {
        // What is added takes so many cars out of the jam.
        const double one_car = range_of(ring.cars(), &model::Car<double>::h).width();
        const double most = std::max(0.1 * cars, 0.5) * std::min(one_car, headway);
        const double added = left < last_cars * one_car ? left : std::min(left / 3, most);
        const int parts = static_cast<int>(std::ceil(2 * added / one_car));
        for (int part = 0; part < parts && is_open; ++part) {
            ring.lengthen(added / parts);
            is_open = ring.advance(lap / parts);
        }
        left -= added;
        deepest = std::max(deepest, speed_swing(ring));
        is_open = is_open && speed_swing(ring) > 0.05 * deepest;
    }
    is_open = is_open && ring.advance(lap);
    ring.forgive_crashes(false);
    return is_open ? std::optional(ring) : std::nullopt;
}

}  // namespace

Interval range_of(const Cars& cars, double model::Car<double>::*part) {
    const auto [low, high] = std::ranges::minmax(cars, {}, part);
    return {low.*part, high.*part};
}

LawRing reference(const PlainDrivers& drivers, const Cars& start, double step) {
    constexpr int spell = 2000;
    constexpr double much_longer = 2;
    LawRing ring(drivers, start, step_for(drivers, start, step));
    for (LawRing later = ring; !ring.has_delay() && later.advance(spell * later.dt());) {
        const double dt = step_for(drivers, later.cars(), step);
        if (dt < much_longer * later.dt()) {
            break;
        }
        ring = later = later.at_step(dt);
    }
    return ring;
}

double long_lap(const LawRing& ring) {
    const PlainDriver& driver = ring.driver();
    const double low = std::max(driver.min_speed, 0.0) + 0.1 * driver.p[0],
                 high = low + 0.4 * driver.p[0];
    const double time_gap =
        (driver.uniform_headway(high) - driver.uniform_headway(low)) / (high - low);
    return ring.size() * (time_gap + 1 / rates_of(driver).high + 2 * driver.delay);
}

// Round the ring from the least. A short gap may stay below the middle of the range.
int count_jams(const Cars& cars, double model::Car<double>::*part) {
    const double least = least_dip * range_of(cars, part).width();
    const auto first = std::ranges::min_element(cars, {}, part) - cars.begin();
    int fronts = 0;
    double turn = cars[first].*part;
    for (std::size_t n = 1; n <= cars.size(); ++n) {
        const double value = cars[(first + n) % cars.size()].*part;
        const double back = fronts % 2 == 0 ? value - turn : turn - value;
        turn = back < 0 || back > least ? value : turn;
        fronts += back > least ? 1 : 0;
    }
    return fronts / 2;
}

Destiny fate_of(LawRing& ring) {
    constexpr int looks = 20;  // in a lap, since a few cars sample their wave unevenly
    const double lap = long_lap(ring);
    double earlier = HUGE_VAL, earlier_variance = HUGE_VAL;
    for (int done = 0, laps = least_laps / 2; laps <= laps_to_stay; done = laps, laps *= 2) {
        bool is_open = ring.advance((laps - done - 2) * lap);
        double swing = 0, variance = 0;
        Interval own{no_limit, -no_limit};
        for (int look = 0; look < 2 * looks && is_open; ++look) {
            is_open = ring.advance(lap / looks);
            swing = std::max(swing, speed_swing(ring));
            variance += speed_variance(ring);
            own = own.with(ring.first_car().v);
        }
        if (!is_open) {
            return {Fate::crashes};
        }
        if (done > 0 && swing < calm * ring.driver().p[0] &&
            (swing < kept * earlier || swing < 1e-12 * ring.driver().p[0])) {
            return {Fate::calms};
        }
        const bool is_as_wide = std::abs(variance - earlier_variance) < same_variance * variance;
        const bool is_steady = swing > kept * earlier && earlier > kept * swing && is_as_wide;
        // Speeds also differ steadily while a platoon catches up with a slower one.
        const bool passes = own.width() > least_passing * swing;
        if ((is_steady && passes) ||
            (laps == laps_to_stay && (swing > earlier || variance > lingering * earlier_variance ||
                                      swing > plain * ring.driver().p[0]))) {
            return {Fate::stays, swing};
        }
        earlier = swing;
        earlier_variance = variance;
    }
    return {Fate::calms};
}

std::optional<LastingJam> deepest_jam(const PlainDrivers& drivers, int cars, double headway) {
    constexpr double step = 2 * usual_step;
    std::optional<LastingJam> deepest;
    const auto weigh = [&](LawRing ring) {
        if (const auto [fate, swing] = fate_of(ring); fate == Fate::stays) {
            deepest = {std::move(ring), swing};
        }
    };
    if (std::optional<LawRing> ring = followed_out(drivers, cars, headway, step)) {
        weigh(std::move(*ring));
    }
    for (const double share : {0.95, 0.6, 0.2}) {
        if (!deepest) {
            weigh(reference(drivers, queue_of(drivers, cars, headway, share), step));
        }
    }
    return deepest;
}

}  // namespace rondo::validation
