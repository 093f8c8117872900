// Driving laws as their sources write them, each beside the text that gives it to rondo. They share
// no code with the product.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace rondo::validation {

/// A parameter, and the range that random drivers take it from, in metres and seconds.
struct Draw {
    const char* name;  ///< "a" is the ring's, and one that begins with "ov." is V's
    double low, high;
    int metres = 0, seconds = 0;  ///< the powers of its unit
};

struct PlainLaw {
    const char* name;
    const char* text;              ///< as `--driver` takes it, without the parameters
    std::vector<Draw> parameters;  ///< the first is about the greatest speed
    /// For `cars` cars, with no limits. With a `row` of 0 they share the parameters `p`. Otherwise
    /// each parameter has a row of that length, with a place for each car.
    void (*accelerate)(const double* p, int row, int cars, const double* h, const double* v,
                       const double* dv, double* f);
    int contact = -1;         ///< the parameter at which it is singular
    bool has_floor = true;    ///< at 0
    bool is_limited = false;  ///< it always gets max_accel and max_decel
};

/// Those that rondo's rules were tried on.
std::span<const PlainLaw> familiar_laws();
/// Five from the literature that played no part in that.
std::span<const PlainLaw> unseen_laws();

/// All of those, and the two of the OV family as they are built in.
std::span<const PlainLaw> every_law();

/// A limit that it does not have is this far off, since the reference is built without infinities.
inline constexpr double no_limit = 1e300;

struct PlainDriver {
    const PlainLaw* law;
    std::vector<double> p;
    double delay = 0, max_accel = no_limit, max_decel = no_limit,
           min_speed = law->has_floor ? 0 : -no_limit;
    double noise = 0, noise_time = 0;

    bool operator==(const PlainDriver&) const = default;

    [[nodiscard]] double contact() const { return law->contact < 0 ? -no_limit : p[law->contact]; }
    /// With no limits.
    [[nodiscard]] double acceleration(double h, double v, double dv) const;
    /// Both by bisection.
    [[nodiscard]] double uniform_speed(double h) const;
    [[nodiscard]] double uniform_headway(double v) const;
    /// By differences: of its response to the speeds, or of its swinging about the headway.
    [[nodiscard]] double rate(double h, double v, double dv) const;
};

/// The drivers of a ring.
struct PlainDrivers {
    // NOLINTNEXTLINE(google-explicit-constructor): most rings have only one
    PlainDrivers(PlainDriver usual, std::vector<PlainDriver> own = {})
        : usual(std::move(usual)), own(std::move(own)) {}

    PlainDriver usual;
    std::vector<PlainDriver> own;  ///< one for each car; empty if all are as the usual one

    [[nodiscard]] const PlainDriver& of(int car) const { return own.empty() ? usual : own[car]; }
    [[nodiscard]] std::span<const PlainDriver> all() const {
        return own.empty() ? std::span(&usual, 1) : std::span(own);
    }
    /// That which all cars share at this mean headway.
    [[nodiscard]] double uniform_speed(double headway) const;
    [[nodiscard]] PlainDrivers without_noise() const;
};

/// Of one of those laws, by its name.
PlainDriver plain_driver(std::string_view name, std::vector<double> parameters);

}  // namespace rondo::validation
