// The OV functions and the driving laws as docs/spec.md writes them. None of this is shared with
// the engines or the judge.
#pragma once

#include <functional>

#include "spec/ring_setup.hpp"

namespace rondo::validation {

/// The formulas that the reference knows. Each has the parameters v0, d and w, in that order.
namespace formula {
inline constexpr const char* newell = "v0 * max(0, 1 - exp(-(h - d) / w))";
inline constexpr const char* cosine = "v0 / 2 * (1 - cos(pi * min(max((h - d) / w, 0), 1)))";
inline constexpr const char* square = "v0 * max(h - d, 0)^2 / (w^2 + (h - d)^2)";
inline constexpr const char* algebraic = "v0 * (1 + (h - d) / sqrt(w^2 + (h - d)^2))";
inline constexpr const char* two_steps =
    "v0 * (1.6 + tanh((h - d) / w) + 0.6 * tanh((h - d) / w - 4))";
}  // namespace formula

Ov formula_ov(const char* text, double v0, double d, double w);

/// Fills in V at each headway, in loops that the compiler can vectorise.
using Speeds = std::function<void(const double* h, double* speed, std::size_t count)>;
Speeds plain_speeds(const OvFunction& ov);
double plain_speed(const OvFunction& ov, double h);

/// The factor of dv in the acceleration is  constant + over_gap / (h - car_length)^2.
struct Coupling {
    double constant = 0, over_gap = 0;
    double car_length = -1e100;

    explicit Coupling(const Driver& driver);
    [[nodiscard]] double at(double h) const {
        return constant + over_gap / ((h - car_length) * (h - car_length));
    }
};

}  // namespace rondo::validation
