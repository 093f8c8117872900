// Runs a ring as a sweep would, and checks its verdict by means that the judge has no part in.
#pragma once

#include "rondo/ring.hpp"
#include "validation/cases.hpp"

namespace rondo::validation {

/// Why a ring that is not confirmed in full does not count as wrong. Each is counted in the table.
enum class Excuse : std::uint8_t {
    none,
    /// The reference disagrees, but gives rondo's answer once the cars of the start are nudged.
    sensitive,
    /// It is uniform, as rondo says. Its last headways differ, and change with every nudge.
    other_headways,
    /// The reference cannot follow it; see Reference::Chatters.
    unchecked,
    /// The verdict is right for its start. But V falls, and there is a jam that the start missed.
    missed,
    /// Uniform from the `jam` start. The theory has a jam, which does not last in the reference.
    theory_unstable,
    /// The same, and the theory has none; but under `ftl` no square wave can be tried.
    unsearched,
    /// The reference confirms the jam, but its T is not held to the tolerance, because the theory
    /// has no cycle, or another.
    no_theory,
    other_cycle,
    /// The reference has the same cycle. Beside its jams it has a lesser wave, which does not reach
    /// the middle of the headways' range, and which rondo therefore does not count.
    lesser_wave,
    /// The reference agrees, but has not followed the start for as long as rondo did.
    followed_in_part,
    /// The reference has the same jam, but only later: how soon nearly equal jams merge depends on
    /// the errors that part them.
    merges_later,
    /// A noisy ring has switched between two states, or crashed, in only one of the two runs, and
    /// the reference's own runs differ likewise or rondo has warned of it.
    rare_event,
};
inline constexpr std::array excuse_names{"",
                                         "sensitive",
                                         "other headways",
                                         "unchecked",
                                         "missed",
                                         "theory unstable",
                                         "unsearched",
                                         "no theory",
                                         "other cycle",
                                         "lesser wave",
                                         "followed in part",
                                         "merges later",
                                         "rare event"};

/// What the check of any law lets pass besides. A ring may need several, and each is counted.
namespace allowance {
enum : std::uint8_t { reference_error, loose_extremes, float32_speed, finer_reference };
}
inline constexpr std::array allowance_names{"the reference's own error",
                                            "extremes at a loose tolerance",
                                            "uniform speed in float32", "a finer reference"};

/// Of T, where the reference times a jam. It is of the second order where cars stop.
inline constexpr double reference_error = 1e-6;

struct Audit {
    RingResult result;
    std::string fault;  ///< empty if the verdict is right, or excused
    Excuse excuse = Excuse::none;
    std::array<bool, allowance_names.size()> allowances{};
    double nudge = 0;  ///< of a sensitive ring, as a share of its headways
    /// For a jam, from the finite-ring theory: absolute errors, and that of the extremes as a share
    /// of their range.
    double T_miss = RingResult::none, v_B_miss = RingResult::none, extremes_miss = RingResult::none;
    /// Where those are from the reference instead: its T, and the theory's relative error.
    double reference_T = RingResult::none, theory_miss = RingResult::none;
    /// It is `unsettled`, and rightly so.
    bool never_repeats = false;
    /// For a noisy ring: how far v_mean and v_std are from the reference's, in the standard errors
    /// of both.
    double v_mean_errors = RingResult::none, v_std_errors = RingResult::none;
};

/// Each car moves by up to half of `size`.
Cars nudged(Cars cars, double size, Dice& dice);

Audit audit(const Case& trial);

}  // namespace rondo::validation
