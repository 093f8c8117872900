#include "validation/idm_ring.hpp"

namespace rondo::validation {

IdmRing::IdmRing(const Driver& driver, const Cars& start, double dt)
    : v0(driver.values[0]),
      time_gap(driver.values[1]),
      min_gap(driver.values[2]),
      accel(driver.values[3]),
      decel(driver.values[4]),
      delta(driver.values[5]),
      car_length(driver.values[6]),
      min_speed(driver.min_speed),
      dt_(dt),
      cars_(start),
      stage_(start),
      rates_(start),
      sum_(start),
      halfway_(start) {
    if (driver.reaction_time > 0) {
        const double steps = std::max(std::ceil(driver.reaction_time / dt * (1 - 1e-9)), 2.0);
        dt_ = driver.reaction_time / steps;
        past_.assign(static_cast<std::size_t>(steps) + 2, start);
    }
}

double IdmRing::acceleration(double h, double v, double dv) const {
    const double s = min_gap + std::max(0.0, v * time_gap - v * dv * braking_);
    const double x = std::max(v, 0.0) * (1 / v0);
    const double gap = h - car_length;
    return accel * (1 - (delta == 4 ? x * x * x * x : std::pow(x, delta)) - s * s / (gap * gap));
}

double IdmRing::uniform_speed(double h) const {
    Interval speeds{min_speed, v0};
    for (int i = 0; i < 60; ++i) {
        (acceleration(h, speeds.middle(), 0) > 0 ? speeds.low : speeds.high) = speeds.middle();
    }
    return speeds.low;
}

void IdmRing::find_rates(const Cars& cars, const Cars& seen, Cars& rates) const {
    for (std::size_t n = 0, leader = cars.size() - 1; n < cars.size(); leader = n++) {
        const double f = acceleration(seen[n].h, cars[n].v, seen[leader].v - seen[n].v);
        rates[n] = {cars[leader].v - cars[n].v, cars[n].v <= min_speed ? std::max(f, 0.0) : f};
    }
}

bool IdmRing::step() {
    for (std::size_t n = 0; n < cars_.size() && !past_.empty(); ++n) {
        const auto middle = [&](double model::Car<double>::*part) {
            return (9 * (past_[1][n].*part + past_[2][n].*part) - past_[0][n].*part -
                    past_[3][n].*part) /
                   16;
        };
        halfway_[n] = {middle(&model::Car<double>::h), middle(&model::Car<double>::v)};
    }
    sum_ = stage_ = cars_;
    for (int i = 0; i < 4; ++i) {
        find_rates(stage_,
                   past_.empty() ? stage_
                   : i == 0      ? past_[1]
                   : i == 3      ? past_[2]
                                 : halfway_,
                   rates_);
        const double weight = dt_ / (i == 0 || i == 3 ? 6 : 3);
        const double ahead = i < 2 ? dt_ / 2 : dt_;
        for (std::size_t n = 0; n < cars_.size(); ++n) {
            sum_[n] = {sum_[n].h + weight * rates_[n].h, sum_[n].v + weight * rates_[n].v};
            stage_[n] = {cars_[n].h + ahead * rates_[n].h,
                         std::max(cars_[n].v + ahead * rates_[n].v, min_speed)};
        }
    }
    bool is_open = true;
    for (std::size_t n = 0; n < cars_.size(); ++n) {
        cars_[n] = {sum_[n].h, std::max(sum_[n].v, min_speed)};
        is_open = is_open && cars_[n].h > car_length;
    }
    if (!past_.empty()) {
        past_.push_back(std::move(past_.front()));
        past_.pop_front();
        past_.back() = cars_;
    }
    now_ += dt_;
    return is_open;
}

bool IdmRing::advance(double time) {
    for (const double end = now_ + time - dt_ / 2; now_ < end;) {
        if (!step()) {
            return false;
        }
    }
    return true;
}

}  // namespace rondo::validation
