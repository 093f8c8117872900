// Rondo theory: the jam that an OV function and a sensitivity should give.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "rondo/error.hpp"

namespace rondo {

/// The members are the options of `rondo predict`.
struct PredictOptions {
    std::string ov = "tanh";
    double a = 1;

    /// Both or neither: the whole cycle on this finite ring.
    std::optional<std::int64_t> cars;
    std::optional<double> headway;

    /// The least speed in a jam less v_C, for the trajectory near the cusp and the jam's size.
    std::optional<double> dv;

    bool curves = false;

    std::string driver = "ov";  ///< as in RingOptions

    /// These three are for a finite ring.
    std::int64_t jams = 1;
    bool unstable = false;   ///< the smaller cycle, between the Hopf point and the fold
    bool multiplier = true;  ///< on a long ring it takes most of the time

    std::string columns{};  ///< as in RingOptions

    /// Either stands in place of `headway`.
    std::optional<double> density{}, length{};
};

struct Curve {
    /// "decelerating", "accelerating", "cycle" or "near_cusp"
    std::string branch;
    /// Time, headway, speed, and the Rondo function: the car's position, 0 at t = 0.
    std::vector<double> t, h, v, F;
};

/// docs/theory.md describes the members. One that does not apply is NaN.
struct Prediction {
    static constexpr double none = std::numeric_limits<double>::quiet_NaN();

    std::string method;
    double T = none, v_B = none;
    double h_C = none, v_C = none, h_F = none, v_F = none;
    double gamma_in = none, gamma_out = none, slope_in = none, slope_out = none;
    double tau = none;
    double v_mean = none, h_min = none, h_max = none, v_min = none, v_max = none;
    double t_C = none, N_C = none, L_C = none;
    std::vector<Curve> curves;
    double multiplier = none;
    double T_other = none;  ///< of a lesser stable cycle of the same ring, if one was found
};

/// There is no number to give. The message says why in full.
class RONDO_API NoPrediction : public Error {
public:
    /// `no_jam`: none exists, or none was found. The message says which. `no_theory`: the
    /// drivers are unlike.
    enum class Reason : std::uint8_t { no_jam, several_unstable_ranges, solver_failed, no_theory };

    NoPrediction(Reason reason, const std::string& message) : Error(message), reason_(reason) {}
    [[nodiscard]] Reason reason() const { return reason_; }

private:
    Reason reason_;
};

RONDO_API Prediction predict(const PredictOptions& options);

}  // namespace rondo
