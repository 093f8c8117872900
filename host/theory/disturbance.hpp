// Small disturbances of a cycle, carried over one lag T by RK4. Those of the headway and the speed
// obey y' = (the leader's u) - u and u' = f_h y + f_v u + f_dv y', where the driver sees y and y'
// late. A car that stands has no u.
#pragma once

#include <Eigen/Core>

#include "theory/orbit.hpp"

namespace rondo::theory {

/// Every car's headway, then every car's speed and, with a delay, the headways 1, 2, ... steps
/// before.
using Disturbance = Eigen::VectorXd;

class DisturbanceFlow {
public:
    DisturbanceFlow(const Law& law, const Orbit& orbit, int cars, int steps);

    [[nodiscard]] int cars() const { return cars_; }
    [[nodiscard]] bool has_past() const { return past_ > 0; }

    /// After T each car is where its leader was, so it is given that one's number. The same map
    /// then serves for the next T, and N of them make a lap.
    void advance(Disturbance& x) const;

    /// The same cycle a moment later. The map leaves it as it is, but for its error.
    [[nodiscard]] const Disturbance& time_shift() const { return time_shift_; }

private:
    /// RK4 looks at the start, the middle and the end of a step.
    static constexpr int looks = 3;
    /// Past headways come from the polynomial through this many steps.
    static constexpr int past_stencil = 6;

    struct Recall {
        int first;  ///< counted from the step's start
        Eigen::Matrix<double, past_stencil, 1> weights, rates;
    };

    void find_recalls(double late_steps);
    void find_factors(const Orbit& orbit, bool has_floor);
    void find_time_shift(const Orbit& orbit);

    int cars_, steps_, past_ = 0;
    double dt_;
    std::array<Recall, looks> recalls_{};
    Eigen::ArrayXXd by_h_, by_v_, by_dv_, moving_;  ///< a row a car, and a column a look
    Eigen::ArrayXXd moves_on_;                      ///< 0 or 1, at the end of each step
    Disturbance time_shift_;
};

}  // namespace rondo::theory
