// A sweep's jams against the theory.
#pragma once

#include <functional>

#include "store/result_reader.hpp"

namespace rondo {

enum class Agreement : std::uint8_t {
    agrees,       ///< within the ring's own error estimate
    finite_size,  ///< differs from the infinite ring, and agrees with the theory of its own size
    short_unchecked,  ///< differs no more than its shortness explains, and was not in the sample
    disagrees,
    no_theory,
    lesser_cycle,  ///< is on a stable cycle of the theory, which has a deeper one too
};
inline constexpr std::array agreement_names{"agrees",    "finite_size", "short_unchecked",
                                            "disagrees", "no_theory",   "lesser_cycle"};

struct RingComparison {
    std::uint64_t index;
    RingResult result;
    Agreement agreement;
    double T_theory, v_B_theory;
    double T_deviation, v_B_deviation;  ///< relative to T, and to (L/N) / T
    /// Of the cycle that it agrees with, where there was reason to doubt that it is stable.
    double multiplier = RingResult::none;
};

struct FunctionComparison {
    struct Deviation {
        double median = RingResult::none, worst = RingResult::none;
    };
    std::string label;
    StatusCounts by_status{};
    std::array<std::uint64_t, agreement_names.size()> by_agreement{};  ///< of the `jam` rings
    Deviation T, v_B;
    std::vector<RingComparison> worst;  ///< those that disagree first

    /// Rings on a cycle whose multiplier is above 1, and on one where it cannot be told from 1.
    std::uint64_t unstable = 0, neutral = 0;
    std::vector<RingComparison> most_unstable;
};

/// Some of the `all_jams` rings on a limit cycle that compare() would be given.
std::vector<RingComparison> compare_rings(const Grid& grid, const std::vector<NumberedResult>& jams,
                                          bool finite, std::uint64_t all_jams);

/// Reports each OV function in turn. With `finite`, the theory is that of each ring's own size.
/// Without, that is solved only to explain a difference and, in a large file, only for a sample of
/// the short rings. Stability is tested for rings with several jams, likewise for a sample, and for
/// any whose T is that of the unstable cycle.
void compare(const ResultReader& file, bool finite,
             const std::function<void(const FunctionComparison&)>& report);

}  // namespace rondo
