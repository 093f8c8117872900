// A branch: the cycles of one ring as one of its parameters changes.
#pragma once

#include "rondo/predict.hpp"

namespace rondo {

/// The members are the options of `rondo branch`.
struct BranchOptions {
    std::string ov = "tanh", driver = "ov";  ///< as in RingOptions
    std::optional<double> a;                 ///< needed unless it varies
    std::int64_t cars = 100;
    std::optional<double> headway;  ///< needed unless the spacing varies
    std::int64_t jams = 1;

    /// "headway", "density", "length", "a", or a parameter of V or of the driver.
    std::string vary = "headway";
    double from = 0, to = 0;

    std::string output;  ///< an HDF5 file to write the branch to, if not empty
    bool overwrite = false;
    std::string columns{};  ///< as in RingOptions

    /// Either stands in place of `headway`.
    std::optional<double> density{}, length{};
};

/// docs/bifurcations.md describes the members of these three.
struct BranchPoint {
    double value;  ///< of the parameter that varies
    double T, v_B, h_min, h_max;
    double multiplier;  ///< NaN if it could not be found

    [[nodiscard]] bool stable() const { return multiplier < 1; }
};

struct SpecialPoint {
    /// "hopf", "fold", "torus", "period_doubling" or "branch_point"
    std::string type;
    double value;
    double T, v_B, h_min, h_max;
    std::size_t points_before;
};

struct Branch {
    std::vector<BranchPoint> points;  ///< both in order along the branch
    std::vector<SpecialPoint> special;
    std::string start, stop;  ///< where and why
    bool complete = false;    ///< it was followed to its end, or out of the range
};

/// Throws NoPrediction if it finds no cycle in the range.
RONDO_API Branch branch(const BranchOptions& options);

}  // namespace rondo
