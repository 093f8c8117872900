// A ring under any law, by plain RK4. It shares no code with the engines, and treats the floor in
// the textbook's way: a standing car does not brake.
#pragma once

#include <deque>
#include <vector>

#include "ring/setup.hpp"
#include "validation/plain_laws.hpp"

namespace rondo::validation {

class LawRing {
public:
    /// With delays, the step is the nearest below `dt` that divides them all.
    LawRing(PlainDrivers drivers, const Cars& start, double dt);

    /// False once a gap has closed where the law is singular, or a wave has run away.
    bool step();
    bool advance(double time);

    /// While it does, a driver who sees no gap only brakes as hard as can be.
    void forgive_crashes(bool forgives) { forgives_ = forgives; }
    /// Adds to the longest headway, or takes from the shortest. The drivers keep their past.
    void lengthen(double by);
    /// From now on they have their noise, if they were given it by without_noise().
    void shake(const PlainDrivers& noisy, std::uint64_t seed);

    [[nodiscard]] const PlainDrivers& drivers() const { return drivers_; }
    [[nodiscard]] const PlainDriver& driver() const { return drivers_.usual; }
    [[nodiscard]] bool has_delay() const { return !past_.empty(); }
    [[nodiscard]] double now() const { return now_; }
    [[nodiscard]] double dt() const { return dt_; }
    [[nodiscard]] Cars cars() const;
    [[nodiscard]] int size() const { return static_cast<int>(cars_.h.size()); }
    [[nodiscard]] model::Car<double> first_car() const { return {cars_.h[0], cars_.v[0]}; }
    /// Of any car since the start.
    [[nodiscard]] double least_gap() const { return least_gap_; }

    /// With noise: the sums over all cars of v and of its square, in the last step. Each is the
    /// mean of the step's two ends, which lie between the kicks.
    [[nodiscard]] model::Pair<double> step_sums() const { return step_sums_; }

    /// From the present cars on, at another step. A delay's history is interpolated.
    [[nodiscard]] LawRing at_step(double dt) const;

private:
    struct State {
        std::vector<double> h, v;
    };
    /// Neighbours who differ at most in their parameters and their noise.
    struct Platoon {
        int first, end;
        int late_steps;
    };

    void find_rates(const State& cars, int stage);
    void draw_noise();

    PlainDrivers drivers_;
    std::vector<Platoon> platoons_;
    double dt_, now_ = 0, furthest_ = 0, least_gap_ = no_limit;
    bool forgives_ = false;
    State cars_, stage_, rates_, sum_, seen_;  ///< the last has dv in place of v
    std::deque<State> past_;  ///< likewise, from a step before the longest delay began
    std::vector<double> lengths_, floors_;
    std::vector<double> parameters_;  ///< a row for each; empty if all drivers are alike

    model::Pair<double> step_sums_{};
    std::uint64_t random_ = 0;
    std::vector<double> uniforms_, kicks_, pushes_;  ///< empty if there is no noise
};

}  // namespace rondo::validation
