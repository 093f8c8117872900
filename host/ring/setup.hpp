// One ring as the spec describes it.
#pragma once

#include <array>
#include <cstdint>
#include <numeric>
#include <optional>

#include "fleet/fleet.hpp"
#include "law/law.hpp"
#include "rondo/model/car.hpp"

namespace rondo {

using Cars = std::vector<model::Car<double>>;

enum class StartKind : std::uint8_t { jam, kick, random, mode, file };
inline constexpr std::array start_names{"jam", "kick", "random", "mode", "file"};

enum class Precision : std::uint8_t { float64, float32 };
inline constexpr std::array precision_names{"float64", "float32"};

inline const char* name_of(Precision precision) {
    return precision_names.at(static_cast<std::size_t>(precision));
}

/// The user's own cars, for the `file` start.
struct OwnCars {
    std::string file;                ///< as the spec spells it
    std::vector<model::Point> cars;  ///< each follows the one before
    int period;                      ///< they repeat exactly after this many
    double mean_headway;
    bool is_from_run;  ///< then it is no surprise if they are stretched to another length
    std::uint64_t fingerprint = 0;  ///< of the cars' bits
};

struct Start {
    StartKind kind = StartKind::jam;
    int jams = 1;
    double amplitude = 0.1;
    std::uint64_t seed = 0;
    int mode = 1;
    std::shared_ptr<const OwnCars> own{};
};

struct RingSetup {
    Ov ov;  ///< the driver's uniform_flow()
    double a;
    int cars;
    double headway;  ///< L / N
    Start start;
    Driver driver{};  ///< of all cars that are in no group
    Mix mix{};
    std::shared_ptr<const Fleet> fleet{};  ///< null if all drivers are alike

    [[nodiscard]] Law law() const { return {*ov, a, driver}; }

    /// The spec's V, which only some laws read.
    [[nodiscard]] const Ov& given_ov() const {
        return mix.given ? mix.given : ov->is_derived() ? ov->derivation()->response.given() : ov;
    }
    /// After a change of `a` or of the driver and, if drivers differ, of anything. Throws
    /// InputError, with no place in the message.
    void derive_flow();

    [[nodiscard]] std::shared_ptr<const Fleet> make_fleet() const;
    /// The kernels step it as one of unlike drivers.
    [[nodiscard]] bool needs_fleet() const {
        return fleet || (is_noisy() && driver.kernel_law() == model::programmed_law);
    }

    // These hold whether or not its drivers are alike; see Law.
    [[nodiscard]] bool is_noisy() const { return fleet ? fleet->is_noisy() : driver.noise > 0; }
    [[nodiscard]] double flow_speed() const { return fleet ? fleet->speed() : ov->speed(headway); }
    /// The longest.
    [[nodiscard]] double reaction_time() const {
        return fleet ? std::max(fleet->delays().high, 0.0) : driver.reaction_time;
    }
    /// The least.
    [[nodiscard]] double min_speed() const { return fleet ? fleet->min_speed() : driver.min_speed; }
    [[nodiscard]] double longest_lag() const {
        return fleet ? fleet->longest_lag() : law().longest_lag();
    }
    [[nodiscard]] bool has_contact() const {
        return fleet ? fleet->has_contact() : std::isfinite(law().contact());
    }
    [[nodiscard]] bool can_reach_contact() const {
        return fleet ? fleet->can_reach_contact() : law().can_reach_contact();
    }
    /// The gap is the headway less this; among unlike drivers, less this at least.
    [[nodiscard]] double collision_headway() const {
        return fleet ? fleet->collision_headway() : std::max(law().contact(), driver.car_length);
    }
    [[nodiscard]] bool is_linearly_unstable() const;
    /// So a step that suits the start may become too long.
    [[nodiscard]] bool may_stiffen() const { return fleet || !law().has_constant_coupling(); }

    /// The start's seed. For the `file` start its cars are mixed in, or a ring that goes on from
    /// another would hear the same noise again.
    [[nodiscard]] std::uint64_t noise_seed() const {
        return start.kind == StartKind::file ? start.seed ^ start.own->fingerprint : start.seed;
    }
    [[nodiscard]] RingSetup without_noise() const;

    /// Collisions on the way count, unless the ring only works off rondo's own guess at a jam.
    [[nodiscard]] bool counts_transient() const { return start.kind != StartKind::jam; }

    [[nodiscard]] bool reads_seed() const {
        return start.kind == StartKind::random || is_noisy() || (fleet && mix.reads_seed());
    }

    /// The start repeats exactly after this many cars, and so the ring does for ever.
    [[nodiscard]] int period() const {
        if (fleet || is_noisy()) {
            return cars;
        }
        if (start.kind == StartKind::file) {
            return cars % start.own->period == 0 ? start.own->period : cars;
        }
        const int waves = start.kind == StartKind::jam    ? start.jams
                          : start.kind == StartKind::mode ? start.mode
                                                          : 1;
        return waves == 1 ? cars : cars / std::gcd(cars, waves);
    }
    [[nodiscard]] int repeats() const { return cars / period(); }
};

/// The same for all rings of a sweep.
struct RunSettings {
    double tolerance = 1e-5;
    Precision precision = Precision::float64;
    std::optional<double> dt, t_max;
    bool stop_early = true;
    bool short_ring = true;  ///< one may stand in for a long ring; see short_ring.cpp
    double statistical_tolerance = 0.01;

    // No spec sets these.
    bool may_hurry = true;  ///< through the transient of a single ready-made jam; see steps.hpp
    bool needs_only_fate = false;  ///< a jam is not measured again at finer steps
    double reserve = 0;  ///< of the tolerance: kept back for an error that the judge cannot see
    bool is_quick_anyway =
        false;  ///< even at a given dt, to time that method; see quick_tanh_step.hpp
    /// Where the coupling grows as a gap closes: the rate that the step must be short enough for.
    double stiffness = 0;
    bool guards_stiffness = true;  ///< a ring that gets much stiffer is stopped; see ring_run.cpp
    bool passes_contact = false;   ///< a crash does not end a stage; see approach.cpp

    auto operator<=>(const RunSettings&) const = default;
};

}  // namespace rondo
