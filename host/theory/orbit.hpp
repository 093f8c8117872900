// A cycle's motion at any time, with the plateaus that its wave leaves out.
#pragma once

#include "theory/collocation.hpp"

namespace rondo::theory {

class Orbit {
public:
    Orbit(const Law& law, const Cycle& cycle);

    /// T. Car n is at the time -n T when car 0 is at 0.
    [[nodiscard]] double lag() const { return headways_.lag; }
    [[nodiscard]] double closest() const { return headways_.h[headways_.lowest()]; }

    [[nodiscard]] double headway(double t) const { return value(headways_, t); }
    [[nodiscard]] double speed(double t) const { return value(speeds_, t); }

private:
    /// A plateau that goes on at a node for so many more.
    struct Pause {
        double node, nodes;
    };

    [[nodiscard]] double value(const Wave& of, double t) const;

    Wave headways_, speeds_;
    std::array<Pause, 2> pauses_{};  ///< in order
    double period_;                  ///< in nodes
};

}  // namespace rondo::theory
