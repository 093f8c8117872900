// One ring, run until its fate is known.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "rondo/error.hpp"

namespace rondo {

enum class Status : std::int8_t {
    pending,     ///< not run yet
    uniform,     ///< every car ends at the same speed
    jam,         ///< a limit cycle
    coarsening,  ///< several unequal jams that drift, but will last; or, with noise, still merge
    unsettled,   ///< t_max came first
    diverged,
    fluctuating,  ///< noise drives it, and its results are averages
};

RONDO_API std::string_view name_of(Status status);

/// The members are the variables of a result file; docs/file-format.md describes them.
struct RingResult {
    static constexpr double none = std::numeric_limits<double>::quiet_NaN();

    Status status = Status::pending;
    double T = none, v_B = none, T_error = none, v_B_error = none;
    std::int32_t jams = 0;
    double h_min = none, h_max = none, v_min = none, v_max = none, v_mean = none, flow = none;
    bool collided = false;
    double t_end = none, dt = none;
    bool linearly_unstable = false;
    double T_rondo = none, v_B_rondo = none, h_C = none, v_C = none, h_F = none, v_F = none;
    std::int32_t cars_run = 0;
    double v_std = none, h_std = none, v_mean_error = none, v_std_error = none;
    double gap_min = none;
};

/// The members are the options of `rondo ring`; those left empty have the defaults of a spec.
struct RingOptions {
    std::string ov = "tanh";  ///< such as "single_slope:f=1,v0=2"
    double a = 1;
    std::int64_t cars = 100;
    double headway = 2;

    std::string start = "jam";
    std::optional<std::int64_t> jams, seed, mode;
    std::optional<double> amplitude;

    std::optional<double> tolerance, dt, t_max;
    std::string precision = "float64";
    bool stop_early = true;
    std::string backend = "auto";

    std::string trajectory;  ///< an HDF5 file to write every car's motion to, if not empty
    bool overwrite = false;

    /// Asked several times a second, on the calling thread. True leaves the ring `pending`.
    std::function<bool()> should_stop;

    std::string driver = "ov";  ///< such as "ftl:b=2,car_length=0.5,delay=0.25"

    /// Either stands in place of `headway`.
    std::optional<double> density{}, length{};
    /// For the `file` start. With it, 0 for `cars` or `headway` takes that from the file.
    std::string start_file{};
    std::string columns{};          ///< of a table, such as "density=2,speed=3"
    std::optional<double> every{};  ///< the time between the trajectory's frames
    bool short_ring = true;         ///< false runs all the cars, as a trajectory always does

    std::optional<double> statistical_tolerance{};
    std::vector<std::string> groups{};  ///< each such as "count=2,placement=even,accel=2"
    std::string spread{};               ///< such as "time_gap=0.2"
};

RONDO_API RingResult ring(const RingOptions& options);

}  // namespace rondo
