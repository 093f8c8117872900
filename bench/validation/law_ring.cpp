#include "validation/law_ring.hpp"

#include <bit>
#include <numbers>
#include <tuple>

namespace rondo::validation {
namespace {

/// Of the ring's length.
constexpr double runaway = 30;
constexpr double sudden_stop = 1e9;

void find_differences(const std::vector<double>& v, std::vector<double>& dv) {
    dv[0] = v.back() - v[0];
    for (std::size_t n = 1; n < v.size(); ++n) {
        dv[n] = v[n - 1] - v[n];
    }
}

/// By its bits, since this file is built on the assumption that all numbers are.
bool is_finite(double x) { return (std::bit_cast<std::uint64_t>(x) >> 52 & 0x7FF) != 0x7FF; }

/// The longest time that divides every delay, by Euclid's algorithm; 0 if there is none.
double common_divisor(const PlainDrivers& drivers) {
    double divisor = 0;
    for (const PlainDriver& driver : drivers.all()) {
        for (double other = driver.delay; other > 1e-9 * driver.delay;) {
            divisor = std::exchange(other, std::abs(std::remainder(divisor, other)));
        }
    }
    return divisor;
}

auto kind_of(const PlainDriver& driver) {
    return std::tie(driver.law, driver.delay, driver.max_accel, driver.max_decel, driver.min_speed);
}

/// SplitMix64, as a number between 0 and 1.
double next_uniform(std::uint64_t& state) {
    std::uint64_t z = state += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    return (static_cast<double>(static_cast<std::int64_t>((z ^ z >> 31) >> 12)) + 0.5) * 0x1p-52;
}

}  // namespace

LawRing::LawRing(PlainDrivers drivers, const Cars& start, double dt)
    : drivers_(std::move(drivers)), dt_(dt) {
    if (const double divisor = common_divisor(drivers_); divisor > 0) {
        dt_ = divisor / std::max(std::ceil(divisor / dt * (1 - 1e-9)), 2.0);
    }
    int longest = 0;
    for (int n = 0; const auto& [h, v] : start) {
        const PlainDriver& driver = drivers_.of(n);
        cars_.h.push_back(h);
        cars_.v.push_back(v);
        lengths_.push_back(std::max(driver.contact(), 0.0));
        floors_.push_back(driver.min_speed);
        furthest_ += runaway * h;
        least_gap_ = std::min(least_gap_, h - lengths_.back());
        for (std::size_t i = 0; !drivers_.own.empty() && i < driver.p.size(); ++i) {
            parameters_.resize(std::max(parameters_.size(), (i + 1) * start.size()));
            parameters_[i * start.size() + n] = driver.p[i];
        }
        if (n == 0 || kind_of(driver) != kind_of(drivers_.of(n - 1))) {
            platoons_.push_back({n, n, static_cast<int>(std::lround(driver.delay / dt_))});
            longest = std::max(longest, platoons_.back().late_steps);
        }
        platoons_.back().end = ++n;
    }
    stage_ = rates_ = sum_ = seen_ = cars_;
    find_differences(cars_.v, seen_.v);
    past_.assign(longest > 0 ? longest + 2 : 0, seen_);
}

LawRing LawRing::at_step(double dt) const {
    LawRing later(drivers_, cars(), dt);
    later.least_gap_ = least_gap_;
    for (std::size_t age = 0; age < later.past_.size(); ++age) {
        const double place = std::max(
            static_cast<double>(past_.size() - 1) - static_cast<double>(age) * later.dt_ / dt_,
            0.0);
        const std::size_t before = std::min(static_cast<std::size_t>(place), past_.size() - 2);
        for (const auto part : {&State::h, &State::v}) {
            std::ranges::transform(past_[before].*part, past_[before + 1].*part,
                                   (later.past_[later.past_.size() - 1 - age].*part).begin(),
                                   [share = place - static_cast<double>(before)](
                                       double p, double q) { return p + share * (q - p); });
        }
    }
    return later;
}

Cars LawRing::cars() const {
    Cars cars;
    for (int n = 0; n < size(); ++n) {
        cars.push_back({cars_.h[n], cars_.v[n]});
    }
    return cars;
}

void LawRing::lengthen(double by) {
    *(by > 0 ? std::ranges::max_element(cars_.h) : std::ranges::min_element(cars_.h)) += by;
    furthest_ += runaway * by;
}

void LawRing::shake(const PlainDrivers& noisy, std::uint64_t seed) {
    drivers_ = noisy;
    random_ = seed;
    kicks_.assign(cars_.h.size(), 0);
    pushes_ = kicks_;
    uniforms_.resize(2 * kicks_.size());
}

/// By Box and Muller. Coloured noise is stepped exactly, and held through the step.
void LawRing::draw_noise() {
    std::ranges::generate(uniforms_, [this] { return next_uniform(random_); });
    const int cars = size();
#pragma omp simd
    for (int n = 0; n < cars; ++n) {
        kicks_[n] = std::sqrt(-2 * std::log(uniforms_[n])) *
                    std::cos(2 * std::numbers::pi * uniforms_[cars + n]);
    }
    for (int n = 0; n < cars; ++n) {
        const PlainDriver& driver = drivers_.of(n);
        if (driver.noise_time > 0) {
            const double memory = std::exp(-dt_ / driver.noise_time);
            pushes_[n] = memory * pushes_[n] +
                         driver.noise * kicks_[n] *
                             std::sqrt((1 - memory * memory) / (2 * driver.noise_time));
        }
        kicks_[n] *= driver.noise_time > 0 ? 0 : driver.noise * std::sqrt(dt_);
    }
}

void LawRing::find_rates(const State& cars, int stage) {
    find_differences(cars.v, rates_.h);
    for (const auto& [first, end, late_steps] : platoons_) {
        const double *h = cars.h.data(), *dv = rates_.h.data();
        if (late_steps > 0) {
            const auto then = past_.end() - 1 - late_steps;
            for (const auto part : {&State::h, &State::v}) {
                const double *before = (then[-1].*part).data(), *from = (then[0].*part).data(),
                             *to = (then[1].*part).data(), *after = (then[2].*part).data();
                double* seen = (seen_.*part).data();
                for (int n = first; n < end && stage != 2; ++n) {  // two stages are at the middle
                    seen[n] = stage == 0   ? from[n]
                              : stage == 3 ? to[n]
                                           : (9 * (from[n] + to[n]) - before[n] - after[n]) / 16;
                }
            }
            h = seen_.h.data();
            dv = seen_.v.data();
        }
        const PlainDriver& driver = drivers_.of(first);
        double* f = rates_.v.data();
        const double* v = cars.v.data();
        driver.law->accelerate(parameters_.empty() ? driver.p.data() : parameters_.data() + first,
                               parameters_.empty() ? 0 : size(), end - first, h + first, v + first,
                               dv + first, f + first);
        const double least = -driver.max_decel, most = driver.max_accel, floor = driver.min_speed;
        for (int n = first; forgives_ && n < end; ++n) {
            f[n] = h[n] > lengths_[n] ? f[n] : -sudden_stop;
        }
        const double* pushes = pushes_.empty() ? nullptr : pushes_.data();
#pragma omp simd
        for (int n = first; n < end; ++n) {
            const double own =
                std::min(std::max(f[n], least), most) + (pushes != nullptr ? pushes[n] : 0);
            f[n] = v[n] <= floor ? std::max(own, 0.0) : own;
        }
    }
}

bool LawRing::step() {
    const int cars = size();
    if (!kicks_.empty()) {
        draw_noise();
    }
    for (int i = 0; i < 4; ++i) {
        find_rates(i == 0 ? cars_ : stage_, i);
        const double weight = dt_ / (i == 0 || i == 3 ? 6 : 3);
        const double ahead = i < 2 ? dt_ / 2 : dt_;
        const State& so_far = i == 0 ? cars_ : sum_;
#pragma omp simd
        for (int n = 0; n < cars; ++n) {
            sum_.h[n] = so_far.h[n] + weight * rates_.h[n];
            sum_.v[n] = so_far.v[n] + weight * rates_.v[n];
            stage_.h[n] = cars_.h[n] + ahead * rates_.h[n];
            stage_.v[n] = std::max(cars_.v[n] + ahead * rates_.v[n], floors_[n]);
        }
    }
    std::swap(cars_, sum_);
    double closest = furthest_, total = 0;
    for (int n = 0; n < cars; ++n) {
        cars_.v[n] = std::max(cars_.v[n], floors_[n]);
        closest = std::min(closest, cars_.h[n] - lengths_[n]);
        total += cars_.h[n];
    }
    step_sums_ = {};
    for (int n = 0; n < std::ssize(kicks_); ++n) {
        step_sums_.first += (sum_.v[n] + cars_.v[n]) / 2;
        step_sums_.second += (sum_.v[n] * sum_.v[n] + cars_.v[n] * cars_.v[n]) / 2;
        const double kicked = cars_.v[n] + kicks_[n];
        cars_.v[n] =
            kicked < floors_[n] ? 2 * floors_[n] - kicked : kicked;  // the floor reflects it
    }
    if (!past_.empty()) {
        past_.push_back(std::move(past_.front()));
        past_.pop_front();
        past_.back().h = cars_.h;
        find_differences(cars_.v, past_.back().v);
    }
    now_ += dt_;
    least_gap_ = std::min(least_gap_, closest);
    return is_finite(total) &&
           closest > (drivers_.usual.law->contact >= 0 && !forgives_ ? 0 : -furthest_);
}

bool LawRing::advance(double time) {
    for (const double end = now_ + time - dt_ / 2; now_ < end;) {
        if (!step()) {
            return false;
        }
    }
    return true;
}

}  // namespace rondo::validation
