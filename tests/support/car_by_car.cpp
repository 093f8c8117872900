#include "support/car_by_car.hpp"

#include "rondo/model/random.hpp"

namespace rondo::test {

Cars CarByCar::stepped(Cars cars, double dt, int steps, const Watch& watch) const {
    const std::size_t count = cars.size();
    std::vector<Cars> past{cars};
    std::vector<double> pushes(count);
    std::vector<PlainStride> strides(count);
    for (int step = 0; step < steps; ++step) {
        for (std::size_t n = 0; n < count; ++n) {
            const PlainCar& driver = drivers[n];
            const double normal =
                model::normal(model::noise_draws(seed, static_cast<int>(n), step).bits[step % 4]);
            const double ratio = std::sqrt(std::pow(2 * driver.noise_time / dt, 2) + 2.0 / 3);
            const double memory = (ratio - 1) / (ratio + 1);
            pushes[n] = driver.noise_time > 0 ? memory * pushes[n] + (1 - memory) * driver.noise /
                                                                         std::sqrt(dt) * normal
                                              : 0;
            strides[n] = {0, 0, driver.noise_time > 0 ? 0 : driver.noise * std::sqrt(dt) * normal};
        }
        Cars rates(count);
        Cars sum = cars;
        for (const auto& [share, weight] :
             {std::pair{0.0, 1.0 / 6}, {0.5, 1.0 / 3}, {0.5, 1.0 / 3}, {1.0, 1.0 / 6}}) {
            Cars now = cars;
            for (std::size_t n = 0; n < count; ++n) {
                now[n] = {cars[n].h + share * dt * rates[n].h, cars[n].v + share * dt * rates[n].v};
            }
            for (std::size_t n = 0, leader = count - 1; n < count; leader = n++) {
                const int then = step - drivers[n].delay_steps;
                const Cars& from = then == step ? now : past[std::max(then, 0)];
                const Cars& to = then == step ? now : past[std::max(then + 1, 0)];
                const double h = std::lerp(from[n].h, to[n].h, share);
                const double dv =
                    std::lerp(from[leader].v - from[n].v, to[leader].v - to[n].v, share);
                rates[n] = {now[leader].v - now[n].v,
                            drivers[n].acceleration(h, now[n].v, dv) + pushes[n]};
                sum[n] = {sum[n].h + weight * dt * rates[n].h, sum[n].v + weight * dt * rates[n].v};
                strides[n].mean += weight * now[n].v;
            }
        }
        for (std::size_t n = 0; n < count; ++n) {
            strides[n].gain = sum[n].v - cars[n].v;
            cars[n] = {sum[n].h, sum[n].v + strides[n].kick};
        }
        past.push_back(cars);
        if (watch) {
            watch(step, strides);
        }
    }
    return cars;
}

Cars stepped_in_cuts(Engine& engine, const RingSetup& ring, const Cars& start, double dt,
                     int steps) {
    constexpr int per_round = 37;  // so that a history, and a draw of noise, is cut in the middle
    Orders orders{dt, ring.headway, 1};
    const Slot slot = engine.admit(ring, start, orders, nullptr);
    for (int done = 0; done < steps; done += per_round) {
        orders.steps = std::min(steps - done, per_round);
        orders.clock = static_cast<std::uint64_t>(done);
        engine.order(slot, orders);
        engine.advance();
    }
    Cars cars = engine.cars(slot);
    engine.drop(slot);
    return cars;
}

}  // namespace rondo::test
