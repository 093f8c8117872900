// A cycle's motion at any time, with the plateaus that its wave leaves out.
#pragma once

#include <vector>

#include "theory/collocation.hpp"
#include "theory/passage.hpp"

namespace rondo::theory {

class Orbit {
public:
    /// RK4 looks at the start, the middle and the end of a step.
    using Looks = Eigen::Array<double, Stride::quantities, 3>;

    Orbit(const Law& law, const Cycle& cycle);

    /// T. Car n is at the time -n T when car 0 is at 0.
    [[nodiscard]] double lag() const { return lag_; }
    [[nodiscard]] double closest() const { return closest_; }
    [[nodiscard]] double speed(double t) const;
    [[nodiscard]] Stride::Values at(double t) const;
    /// Over the step from t. They are the values that give Simpson's rule, and so RK4, the true
    /// integral against any parabola, even where a quantity jumps on the way.
    [[nodiscard]] Looks over_step(double t, double dt) const;

private:
    struct Place {
        std::size_t stride;
        double since;
    };
    [[nodiscard]] Place place_of(double t) const;

    double lag_, closest_;
    std::vector<Stride> strides_;
    std::vector<double> starts_{0};  ///< and then the period
};

}  // namespace rondo::theory
