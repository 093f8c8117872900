#include "fleet/shared_flow.hpp"

#include <algorithm>
#include <complex>
#include <numbers>

#include "support/fail.hpp"
#include "support/roots.hpp"

namespace rondo {
namespace {

/// Of the ring's length: as close to its contact as a car is ever put.
constexpr double least_open_share = 1e-12;

/// The cars at one speed, each at the headway at which it would keep that, if it has one in reach.
struct FlowTrial {
    double speed;
    std::vector<double> headways{};
    double length = 0;
};

FlowTrial flow_trial(const std::vector<CarType>& types, double speed, const FlowTrial& below,
                     const FlowTrial& above) {
    FlowTrial trial{speed};
    for (std::size_t i = 0; i < types.size(); ++i) {
        const Response& response = types[i].response;
        const auto pull = [&](double h) {
            const double f = response.unlimited(h, speed, 0);
            return std::isnan(f) ? -1 : f;
        };
        const double low = below.headways[i];
        const double high = above.headways[i];
        trial.headways.push_back(speed <= response.min_speed() || pull(low) >= 0 ? low
                                 : pull(high) < 0                                ? high
                                                  : root_between(pull, low, high));
        trial.length += types[i].count * trial.headways.back();
    }
    return trial;
}

// A car passes a wave e^(s t) on to its follower with the factor N / D, where
//
//     N = (f_dv s + f_h) e^(-s delay),    D = s^2 - f_v s + N.
//
// A wave fits the ring if the product G of all these is 1. By Nyquist's criterion, those that grow
// are as many as the zeros of the D that do, and as the turns that G makes round 1 as s = i w
// rises.

/// From one frequency to the next, at most: as a factor, and in the phase of the longest delay.
constexpr double frequency_ratio = 1.03, delay_turn = 0.2;

/// Follows G up the frequencies.
class RoundTrip {
public:
    RoundTrip(const std::vector<CarType>& types, const std::vector<Dual>& slopes, double w)
        : types_(&types), slopes_(&slopes), own_phases_(types.size()) {
        move_to(w);
    }

    /// So near the last that no D turns by half a turn.
    void move_to(double w) {
        const std::complex<double> s(0, w);
        frequency = w;
        log_gain = phase = 0;
        for (std::size_t i = 0; i < own_phases_.size(); ++i) {
            const Dual& f = (*slopes_)[i];
            const double turn = w * (*types_)[i].setup.driver.reaction_time;
            const std::complex<double> drive = f.by_dv * s + f.by_h;
            const std::complex<double> own = s * (s - f.by_v) + drive * std::polar(1.0, -turn);
            own_phases_[i] += std::remainder(std::arg(own) - own_phases_[i], 2 * std::numbers::pi);
            log_gain += (*types_)[i].count * std::log(std::norm(drive) / std::norm(own)) / 2;
            phase += (*types_)[i].count * (std::arg(drive) - turn - own_phases_[i]);
        }
    }

    /// At a frequency above all of the law's own, where D is s^2.
    [[nodiscard]] long own_growing_pairs() const {
        long pairs = 0;
        for (std::size_t i = 0; i < own_phases_.size(); ++i) {
            pairs += (*types_)[i].count * std::lround((1 - own_phases_[i] / std::numbers::pi) / 2);
        }
        return pairs;
    }

    [[nodiscard]] long turns() const {
        return std::lround(std::floor(phase / (2 * std::numbers::pi)));
    }

    double frequency = 0, log_gain = 0, phase = 0;

private:
    const std::vector<CarType>* types_;
    const std::vector<Dual>* slopes_;
    std::vector<double> own_phases_;
};

}  // namespace

// By bisection, since a flat part of a law makes the length jump with the speed. The cars on such a
// part then share what is left of the ring.
double find_shared_flow(std::vector<CarType>& types, double length) {
    FlowTrial closest{-HUGE_VAL};
    double needed = 0;
    for (const CarType& type : types) {
        const double contact = type.response.contact();
        closest.headways.push_back(std::isfinite(contact) ? contact + least_open_share * length
                                                          : -length);
        needed += type.count * std::max(contact, 0.0);
    }
    if (needed >= length) {
        refuse(
            "the cars take up {:g} with every gap closed, and the ring's length is {:g}; lengthen "
            "it, or use fewer cars",
            needed, length);
    }
    const FlowTrial furthest{HUGE_VAL, std::vector(types.size(), 2 * length)};
    const auto widened = [&](double sign) {
        constexpr double fastest = 1e12;  // beyond this the terms of a formula overflow
        for (double speed = sign; std::abs(speed) < fastest; speed *= 2) {
            if (FlowTrial trial = flow_trial(types, speed, closest, furthest);
                sign * (trial.length - length) > 0) {
                return trial;
            }
        }
        refuse(
            "the cars have no speed in common at which their headways fill the ring; make each "
            "law's acceleration fall as v rises");
    };
    FlowTrial slow = widened(-1);
    FlowTrial fast = widened(1);
    constexpr int halvings = 70;  // to the last bit, unless the speed is next to 0
    for (int i = 0; i < halvings && std::nextafter(slow.speed, HUGE_VAL) < fast.speed; ++i) {
        FlowTrial middle = flow_trial(types, (slow.speed + fast.speed) / 2, slow, fast);
        (middle.length > length ? fast : slow) = std::move(middle);
    }

    // Cars that stand are not put into each other if there is room.
    FlowTrial apart{slow.speed};
    for (std::size_t i = 0; i < types.size(); ++i) {
        apart.headways.push_back(std::max(slow.headways[i], std::min(fast.headways[i], 0.0)));
        apart.length += types[i].count * apart.headways.back();
    }
    const FlowTrial& from = apart.length <= length ? apart : slow;
    const double share = (length - from.length) / (fast.length - from.length);
    for (std::size_t i = 0; i < types.size(); ++i) {
        types[i].headway = std::lerp(from.headways[i], fast.headways[i], share);
    }
    return slow.speed;
}

std::vector<Dual> about_flow(const std::vector<CarType>& types, double speed) {
    std::vector<Dual> slopes;
    for (const CarType& type : types) {
        Dual f = type.response.about_flow(type.headway, speed);
        if (speed <= type.response.min_speed() && f.value < 0) {
            return {};
        }
        // A car that sits on a jump of its law does not come to rest there.
        constexpr double at_rest = 1e-6;
        const double scale = std::abs(f.by_v * speed) + std::abs(f.by_h * type.headway);
        f.by_h = std::abs(f.value) > at_rest * (scale + at_rest) ? HUGE_VAL : f.by_h;
        slopes.push_back(f);
    }
    return slopes;
}

bool has_growing_wave(const std::vector<CarType>& types, const std::vector<Dual>& slopes) {
    double lap = 0;  // of a long wave
    double rate = 0;
    double delay = 0;
    for (std::size_t i = 0; i < slopes.size(); ++i) {
        const Dual& f = slopes[i];
        if (!(f.by_h >= 0 && f.by_v <= 0 && std::isfinite(f.by_h + f.by_v + f.by_dv))) {
            return true;
        }
        const double own_rate = std::abs(f.by_dv) - f.by_v + std::sqrt(f.by_h);
        // A car that hardly heeds its headway passes no wave on that is slower than this.
        constexpr double longest_lag = 1e9;
        lap +=
            types[i].count * (f.by_h > 0 ? std::min(-f.by_v / f.by_h, longest_lag / own_rate) : 0);
        rate = std::max(rate, own_rate);
        delay = std::max(delay, types[i].setup.driver.reaction_time);
    }
    if (rate == 0) {
        return false;
    }
    constexpr double slowest_share = 0.01, beyond_rates = 4;
    RoundTrip trip(types, slopes, slowest_share / (lap + 1 / rate));
    long pairs = trip.log_gain > 0 ? trip.turns() : 0;
    while (trip.frequency < beyond_rates * rate) {
        const RoundTrip before = trip;
        trip.move_to(
            std::min(frequency_ratio * trip.frequency, trip.frequency + delay_turn / delay));
        if (const bool grows = trip.log_gain > 0; grows != (before.log_gain > 0)) {
            RoundTrip edge = before;
            change_between({before.frequency, trip.frequency}, [&](double w) {
                edge.move_to(w);
                return (edge.log_gain > 0) != grows;
            });
            pairs += grows ? edge.turns() : -edge.turns();
        }
    }
    return pairs + trip.own_growing_pairs() > 0;
}

}  // namespace rondo
