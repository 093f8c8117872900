#include "support/plain_loop.hpp"

#include <algorithm>

namespace rondo::test {

double plain_speed(const OvFunction& ov, double h) {
    const std::string& name = ov.info().name;
    const auto& [p, points] = ov.definition();
    if (name == "tanh") {
        return p[0] * (std::tanh((h - p[1]) / p[2]) + p[3]);
    }
    if (name == "step") {
        return h > p[1] ? p[0] : 0;
    }
    if (name == "single_slope") {
        return std::clamp(p[1] / 2 + p[0] * (h - p[2]), 0.0, p[1]);
    }
    if (name == "double_slope") {
        return h < p[2]   ? p[0] * h
               : h < p[3] ? p[0] * p[2] + p[1] * (h - p[2])
                          : p[0] * p[2] + p[1] * (p[3] - p[2]) + p[0] * (h - p[3]);
    }
    if (name == "cubic") {
        const double cube = std::pow(std::max(h - p[1], 0.0) / p[2], 3);
        return p[0] * cube / (1 + cube);
    }
    for (std::size_t i = 1; i < points.size(); ++i) {
        if (h < points[i].headway) {
            const double share =
                (h - points[i - 1].headway) / (points[i].headway - points[i - 1].headway);
            return std::lerp(points[i - 1].speed, points[i].speed, std::max(share, 0.0));
        }
    }
    return points.back().speed;
}

Cars plain_rk4(const RingSetup& ring, Cars cars, double dt, int steps) {
    const std::size_t count = cars.size();
    const auto rates = [&](const Cars& at) {
        Cars rate(count);
        for (std::size_t n = 0; n < count; ++n) {
            rate[n] = {at[(n + count - 1) % count].v - at[n].v,
                       ring.a * (plain_speed(*ring.ov, at[n].h) - at[n].v)};
        }
        return rate;
    };
    const auto plus = [&](Cars sum, double time, const Cars& rate) {
        for (std::size_t n = 0; n < count; ++n) {
            sum[n] = {sum[n].h + time * rate[n].h, sum[n].v + time * rate[n].v};
        }
        return sum;
    };
    for (int step = 0; step < steps; ++step) {
        const Cars k1 = rates(cars);
        const Cars k2 = rates(plus(cars, dt / 2, k1));
        const Cars k3 = rates(plus(cars, dt / 2, k2));
        const Cars k4 = rates(plus(cars, dt, k3));
        cars = plus(plus(plus(plus(cars, dt / 6, k1), dt / 3, k2), dt / 3, k3), dt / 6, k4);
    }
    return cars;
}

Cars plain_switching(const RingSetup& ring, Cars cars, double time) {
    const auto optimal = [&](const model::Car<double>& car) {
        return plain_speed(*ring.ov, car.h);
    };
    const auto after = [&](double t) {
        const double gain = -std::expm1(-ring.a * t);
        const auto distance = [&](const model::Car<double>& car) {
            return optimal(car) * t + (car.v - optimal(car)) * gain / ring.a;
        };
        Cars next(cars.size());
        for (std::size_t n = 0; n < cars.size(); ++n) {
            next[n] = {
                cars[n].h + distance(cars[(n + cars.size() - 1) % cars.size()]) - distance(cars[n]),
                cars[n].v + (optimal(cars[n]) - cars[n].v) * gain};
        }
        return next;
    };
    const auto none_switch = [&](double t) {
        return std::ranges::equal(cars, after(t), {}, optimal, optimal);
    };
    while (time > 0) {
        double late = std::min(time, 0.05);
        for (double early = none_switch(late) ? late : 0; late - early > 1e-15;) {
            const double middle = (early + late) / 2;
            (none_switch(middle) ? early : late) = middle;
        }
        cars = after(late);
        time -= late;
    }
    return cars;
}

}  // namespace rondo::test
