#include "validation/delayed_ring.hpp"

#include <algorithm>

namespace rondo::validation {

DelayedRing::DelayedRing(const Textbook& model, const Numbers& h, const Numbers& v, double dt)
    : speeds_(model.speeds),
      coupling_(model.coupling),
      a_(model.a),
      cars_(h.size()),
      lag_(static_cast<std::int64_t>(std::ceil(model.delay / dt * (1 - 1e-9)))) {
    dt_ = model.delay / static_cast<double>(lag_);
    // Whole vectors, so that every car is rounded alike. The spare cars are like the last.
    const std::size_t size = (cars_ + 3) / 4 * 4 + 1;
    Frame first{Numbers(size, h.back()), Numbers(size, v.back()), Numbers(size)};
    std::ranges::copy(h, first.h.begin() + 1);
    std::ranges::copy(v, first.v.begin() + 1);
    start_ = middle_ = end_ = travel_ = Numbers(size);
    find_forcing(first, end_);
    for (std::size_t n = 1; n < size; ++n) {
        first.acceleration[n] = end_[n] - a_ * first.v[n];
    }
    first.acceleration[0] = first.acceleration[cars_];
    between_ = spare_ = first;
    frames_.push_back(std::move(first));
}

void DelayedRing::interpolate(const Frame& from, const Frame& to, double share, Frame& into) const {
    const double rise = share * share * (3 - 2 * share);
    const double early = dt_ * share * (1 - share) * (1 - share);
    const double late = dt_ * share * share * (share - 1);
#pragma omp simd
    for (std::size_t n = 1; n < into.h.size(); ++n) {
        into.h[n] = from.h[n] + rise * (to.h[n] - from.h[n]) + early * (from.v[n - 1] - from.v[n]) +
                    late * (to.v[n - 1] - to.v[n]);
        into.v[n] = from.v[n] + rise * (to.v[n] - from.v[n]) + early * from.acceleration[n] +
                    late * to.acceleration[n];
    }
    into.v[0] = into.v[cars_];
}

void DelayedRing::find_forcing(const Frame& seen, Numbers& forcing) const {
    speeds_(&seen.h[1], &forcing[1], forcing.size() - 1);
    const Coupling coupling = coupling_;
#pragma omp simd
    for (std::size_t n = 1; n < forcing.size(); ++n) {
        forcing[n] = a_ * forcing[n] + coupling.at(seen.h[n]) * (seen.v[n - 1] - seen.v[n]);
    }
}

void DelayedRing::step() {
    start_ = end_;
    if (steps_ < lag_) {
        middle_ = end_;
    } else {
        interpolate(frames_[0], frames_[1], 0.5, between_);
        find_forcing(between_, middle_);
        find_forcing(frames_[1], end_);
    }
    const Frame& now = frames_.back();
    Frame& next = spare_;
    const double a = a_;
    const double dt = dt_;
#pragma omp simd
    for (std::size_t n = 1; n < next.v.size(); ++n) {
        const double v1 = now.v[n];
        const double k1 = start_[n] - a * v1;
        const double v2 = v1 + dt / 2 * k1;
        const double k2 = middle_[n] - a * v2;
        const double v3 = v1 + dt / 2 * k2;
        const double k3 = middle_[n] - a * v3;
        const double v4 = v1 + dt * k3;
        const double k4 = end_[n] - a * v4;
        travel_[n] = dt / 6 * (v1 + 2 * v2 + 2 * v3 + v4);
        next.v[n] = v1 + dt / 6 * (k1 + 2 * k2 + 2 * k3 + k4);
        next.acceleration[n] = end_[n] - a * next.v[n];
    }
    travel_[0] = travel_[cars_];
    next.v[0] = next.v[cars_];
#pragma omp simd
    for (std::size_t n = 1; n < next.h.size(); ++n) {
        next.h[n] = now.h[n] + (travel_[n - 1] - travel_[n]);
    }
    const auto cars = static_cast<std::ptrdiff_t>(cars_);
    has_crashed_ =
        *std::min_element(next.h.begin() + 1, next.h.begin() + 1 + cars) <= coupling_.car_length;
    if (steps_++ < lag_) {
        frames_.push_back(next);
    } else {
        frames_.push_back(std::move(next));
        spare_ = std::move(frames_.front());
        frames_.pop_front();
    }
}

bool DelayedRing::find(double time, Numbers& h, Numbers& v) {
    const double place = time / dt_;
    while (!has_crashed_ && (steps_ == 0 || static_cast<double>(steps_) < place - 1e-9)) {
        step();
    }
    if (!has_crashed_) {
        interpolate(frames_[frames_.size() - 2], frames_.back(),
                    place - static_cast<double>(steps_ - 1), between_);
        std::copy_n(between_.h.begin() + 1, cars_, h.begin());
        std::copy_n(between_.v.begin() + 1, cars_, v.begin());
    }
    return !has_crashed_;
}

}  // namespace rondo::validation
