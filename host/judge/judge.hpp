// A judge takes one run of a ring from its start to its verdict, whichever back end steps it.
#pragma once

#include <functional>

#include "engine/engine.hpp"
#include "rondo/ring.hpp"
#include "support/archive.hpp"

namespace rondo {

/// What the user should hear about a ring, beyond its result.
struct Remarks {
    double better_dt = 0;           ///< if not 0, the given dt was unstable or too coarse
    bool unperturbed = false;       ///< an unstable uniform flow with nothing on it that could grow
    bool lacks_long_waves = false;  ///< an unstable uniform flow, reached from too short a wave
    bool grew_from_rounding = false;  ///< its jams owe nothing to the start's own wave
    bool out_of_digits = false;       ///< no step could meet the tolerance
    bool too_stiff = false;           ///< cars came closer than the shortest step could follow
    bool ran_away = false;            ///< it diverged with finite numbers
    bool was_averaged = false;        ///< it is noisy
    bool has_fixed_length = false;    ///< it was told to run to a t_max of the user's
    bool switches_rarely = false;     ///< between two states, for its averages to take in both
    bool headways_drift = false;      ///< so h_std has not settled, though the speeds have
    bool went_backwards = false;      ///< at some time that the judge looked
};

struct Ending {
    RingResult result;
    Remarks remarks;
};

/// Brings a ring's cars from its back end, which is dear.
using FetchCars = std::function<Cars()>;

class Judge {
public:
    virtual ~Judge() = default;

    [[nodiscard]] virtual double now() const = 0;
    [[nodiscard]] virtual double t_max() const = 0;

    /// For the next leg.
    [[nodiscard]] virtual Orders orders() const = 0;
    /// Takes the report of that leg. Nothing if the ring is to go on.
    virtual std::optional<Ending> observe(const Report& report, const FetchCars& fetch_cars) = 0;

    /// All that changes as the ring runs. To read, it must have been made for the same ring.
    virtual void transfer(Archive& archive) = 0;
};

}  // namespace rondo
