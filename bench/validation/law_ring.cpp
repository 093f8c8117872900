#include "validation/law_ring.hpp"

#include <bit>

namespace rondo::validation {
namespace {

/// Of the ring's length.
constexpr double runaway = 30;

void find_differences(const std::vector<double>& v, std::vector<double>& dv) {
    dv[0] = v.back() - v[0];
    for (std::size_t n = 1; n < v.size(); ++n) {
        dv[n] = v[n - 1] - v[n];
    }
}

/// By its bits, since this file is built on the assumption that all numbers are.
bool is_finite(double x) { return (std::bit_cast<std::uint64_t>(x) >> 52 & 0x7FF) != 0x7FF; }

}  // namespace

LawRing::LawRing(PlainDriver driver, const Cars& start, double dt)
    : driver_(std::move(driver)), dt_(dt), seen_dv_(start.size()) {
    for (const auto& [h, v] : start) {
        cars_.h.push_back(h);
        cars_.v.push_back(v);
        furthest_ += runaway * h;
    }
    stage_ = rates_ = sum_ = halfway_ = cars_;
    if (driver_.delay > 0) {
        const double steps = std::max(std::ceil(driver_.delay / dt * (1 - 1e-9)), 2.0);
        dt_ = driver_.delay / steps;
        past_.assign(static_cast<std::size_t>(steps) + 2, cars_);
    }
}

Cars LawRing::cars() const {
    Cars cars;
    for (int n = 0; n < size(); ++n) {
        cars.push_back({cars_.h[n], cars_.v[n]});
    }
    return cars;
}

void LawRing::find_rates(const State& cars, const State& seen) {
    find_differences(cars.v, rates_.h);
    if (&seen != &cars) {
        find_differences(seen.v, seen_dv_);
    }
    double* f = rates_.v.data();
    driver_.law->accelerate(driver_.p.data(), size(), seen.h.data(), cars.v.data(),
                            (&seen != &cars ? seen_dv_ : rates_.h).data(), f);
    const double least = -driver_.max_decel, most = driver_.max_accel, floor = driver_.min_speed;
    const double* v = cars.v.data();
#pragma omp simd
    for (int n = 0; n < size(); ++n) {
        f[n] = std::min(std::max(f[n], v[n] <= floor ? 0 : least), most);
    }
}

bool LawRing::step() {
    const int cars = size();
    for (const auto part : {&State::h, &State::v}) {
        for (int n = 0; n < (past_.empty() ? 0 : cars); ++n) {
            (halfway_.*part)[n] = (9 * ((past_[1].*part)[n] + (past_[2].*part)[n]) -
                                   (past_[0].*part)[n] - (past_[3].*part)[n]) /
                                  16;
        }
    }
    const double floor = driver_.min_speed;
    for (int i = 0; i < 4; ++i) {
        const State& at = i == 0 ? cars_ : stage_;
        find_rates(at, past_.empty() ? at : i == 0 ? past_[1] : i == 3 ? past_[2] : halfway_);
        const double weight = dt_ / (i == 0 || i == 3 ? 6 : 3);
        const double ahead = i < 2 ? dt_ / 2 : dt_;
        const State& so_far = i == 0 ? cars_ : sum_;
#pragma omp simd
        for (int n = 0; n < cars; ++n) {
            sum_.h[n] = so_far.h[n] + weight * rates_.h[n];
            sum_.v[n] = so_far.v[n] + weight * rates_.v[n];
            stage_.h[n] = cars_.h[n] + ahead * rates_.h[n];
            stage_.v[n] = std::max(cars_.v[n] + ahead * rates_.v[n], floor);
        }
    }
    std::swap(cars_, sum_);
    double closest = furthest_, total = 0;
    for (int n = 0; n < cars; ++n) {
        cars_.v[n] = std::max(cars_.v[n], floor);
        closest = std::min(closest, cars_.h[n]);
        total += cars_.h[n];
    }
    if (!past_.empty()) {
        past_.push_back(std::move(past_.front()));
        past_.pop_front();
        past_.back() = cars_;
    }
    now_ += dt_;
    return is_finite(total) && closest > std::max(driver_.contact(), -furthest_);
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
