// The OV functions and the driving laws as docs/spec.md writes them, and what follows from them.
// Of rondo's own objects it reads only the names and the numbers that the user gave. The reference
// and the checks of a verdict ask nothing but this.
#pragma once

#include <functional>

#include "ring/setup.hpp"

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

struct Textbook {
    explicit Textbook(const RingSetup& ring);

    [[nodiscard]] double speed(double h) const;
    /// The least and the greatest V' over these headways, from differences.
    [[nodiscard]] Interval slopes(Interval headways) const;
    /// At which a car with this headway takes up its speed.
    [[nodiscard]] double rate(double h) const { return a + coupling.at(h); }
    [[nodiscard]] double fastest_rate(double h) const;
    /// For about how long a car keeps its speed. No jam's T is much above twice that.
    [[nodiscard]] double coasting_time() const { return 1 / a + delay; }
    [[nodiscard]] double longest_lap() const { return 2 * cars * coasting_time(); }

    double a, delay, headway;
    int cars;
    Coupling coupling;
    Speeds speeds;
    enum class Form : std::uint8_t { smooth, bent, polyline, step } form = Form::smooth;
    /// Rising. V does most of its rising between the first and the last, and has no other corner.
    std::vector<double> landmarks;
    double top_speed = 0;  ///< of the step function
    Interval all_slopes{0, 0};
};

}  // namespace rondo::validation
