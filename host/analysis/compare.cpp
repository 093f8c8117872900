#include "analysis/compare.hpp"

#include <algorithm>
#include <numbers>

#include "branch/round_fold.hpp"
#include "branch/solution.hpp"
#include "support/memo.hpp"
#include "support/parallel.hpp"
#include "theory/general.hpp"
#include "theory/multiplier.hpp"

namespace rondo {
namespace {

constexpr std::size_t worst_listed = 5;
constexpr double most_checked_in_full = 5000, sample_size = 1000;

/// Exact up to 2^18 values, and from an even sample of more.
class Median {
public:
    void add(double value) {
        worst_ = std::fmax(worst_, value);
        if (seen_++ % stride_ == 0) {
            sample_.push_back(value);
        }
        if (sample_.size() == 1U << 18) {
            std::erase_if(sample_, [odd = true](double) mutable { return odd = !odd; });
            stride_ *= 2;
        }
    }

    FunctionComparison::Deviation summary() {
        if (sample_.empty()) {
            return {};
        }
        std::ranges::sort(sample_);
        return {(sample_[sample_.size() / 2] + sample_[(sample_.size() - 1) / 2]) / 2, worst_};
    }

private:
    std::vector<double> sample_;
    std::uint64_t seen_ = 0, stride_ = 1;
    double worst_ = RingResult::none;
};

RingComparison against(std::uint64_t index, const RingResult& result, const RingSetup& ring,
                       double T, double v_B) {
    const double theory_error =
        3 * std::max(theory::usual_accuracy, theory::best_accuracy(ring.law()));
    const double speed = ring.headway / T;
    RingComparison comparison{index,
                              result,
                              Agreement::no_theory,
                              T,
                              v_B,
                              std::abs(result.T / T - 1),
                              std::abs(result.v_B - v_B) / speed};
    if (!std::isnan(T)) {
        // The estimates are meant to hold for 95% of rings, and three times them for all.
        const bool agrees =
            comparison.T_deviation <= 3 * result.T_error / T + theory_error &&
            comparison.v_B_deviation <=
                3 * result.v_B_error / speed + theory_error * (1 + std::abs(v_B) / speed);
        comparison.agreement = agrees ? Agreement::agrees : Agreement::disagrees;
    }
    return comparison;
}

struct Solved {
    double T = RingResult::none, v_B = RingResult::none;
    std::optional<theory::Cycle> cycle{};  ///< the step function has none
};

/// With `is_smaller`, the cycle beyond the fold. `near` is that of FiniteRing.
Solved solve_own(const RingSetup& ring, bool is_smaller, Interval near = {}) try {
    theory::FiniteRing finite = theory::finite_ring(ring);
    finite.near = near;
    if (ring.ov->smoothness() == model::Smoothness::discontinuous) {
        const Prediction p = is_smaller ? Prediction{} : theory::finite(ring.law(), finite);
        return {p.T, p.v_B};
    }
    const theory::Cycle cycle =
        is_smaller ? theory::unstable_cycle(ring) : theory::any_cycle(ring.law(), finite);
    return {cycle.wave.lag, cycle.wave.backward_speed, cycle};
} catch (const NoPrediction&) {
    return {};
}

struct Method {
    bool finite;
    double sampled_share;  ///< of the short rings, and of those with several jams
};

/// The share of its swing by which a cycle falls short of the cusps. T differs by less than that.
double shortness(const RingResult& result) {
    return (std::abs(result.h_min - result.h_C) + std::abs(result.h_max - result.h_F)) /
           (result.h_F - result.h_C);
}

RingComparison compare_ring(const Grid& grid, const NumberedResult& numbered, Method method) {
    const std::uint64_t index = numbered.index;
    const RingResult& result = numbered.result;
    RingSetup ring = grid.ring(index);
    ring.start.jams = std::max(result.jams, 1);
    RingComparison infinite = against(index, result, ring, result.T_rondo, result.v_B_rondo);
    if (ring.fleet) {
        return infinite;
    }
    const bool is_sampled =
        std::fmod(static_cast<double>(index) * std::numbers::phi, 1) < method.sampled_share;
    const bool doubts_stability = result.jams > 1 && is_sampled;
    const bool needs_explaining =
        method.finite || infinite.agreement == Agreement::disagrees ||
        // Under such a law a finite ring often has a jam that no infinite one has.
        (infinite.agreement == Agreement::no_theory && !ring.law().has_constant_coupling());
    if (!needs_explaining && !doubts_stability) {
        return infinite;
    }
    if (infinite.T_deviation < shortness(result) && !is_sampled) {
        infinite.agreement = Agreement::short_unchecked;
        return infinite;
    }
    const auto solved = [&](bool is_smaller) -> const Solved& {
        // Rings that differ only in their start are neighbours, and share a solution.
        thread_local Memo<std::tuple<Law::Key, int, double, int, bool>, Solved, 8> known;
        return known.get({ring.law().key(), ring.cars, ring.headway, result.jams, is_smaller},
                         [&] { return solve_own(ring, is_smaller); });
    };
    const auto against_own = [&](bool is_smaller) {
        const Solved& solution = solved(is_smaller);
        RingComparison own = against(index, result, ring, solution.T, solution.v_B);
        if (own.agreement == Agreement::agrees && solution.cycle &&
            (doubts_stability || is_smaller)) {
            const auto found = largest_multiplier(ring.law(), *solution.cycle, ring.cars);
            own.multiplier = found ? found->reported() : RingResult::none;
        }
        return own;
    };
    RingComparison own = against_own(false);
    if (own.agreement != Agreement::agrees && ring.ov->is_derived()) {
        const Solved other = solve_own(ring, false, {result.h_min, result.h_max});
        const RingComparison nearest = against(index, result, ring, other.T, other.v_B);
        const std::optional<theory::Cycle>& deepest = solved(false).cycle;
        if (nearest.agreement == Agreement::agrees &&
            !(deepest && deepest->wave.swing() > other.cycle->wave.swing())) {
            own = nearest;
        } else if (nearest.agreement == Agreement::agrees && ring.start.kind != StartKind::jam) {
            own = nearest;
            own.agreement = Agreement::lesser_cycle;
        }
    }
    if (own.agreement == Agreement::disagrees) {
        const RingComparison smaller = against_own(true);
        own = smaller.agreement == Agreement::agrees ? smaller : own;
    }
    infinite.multiplier = own.multiplier;
    if (needs_explaining) {
        infinite.agreement =
            own.agreement == Agreement::agrees ? Agreement::finite_size : own.agreement;
    }
    return method.finite ? own : infinite;
}

template <class Rank>
void keep_highest(std::vector<RingComparison>& rings, const Rank& rank) {
    std::ranges::stable_sort(rings, std::greater{}, rank);
    rings.resize(std::min(rings.size(), worst_listed));
}

}  // namespace

std::vector<RingComparison> compare_rings(const Grid& grid, const std::vector<NumberedResult>& jams,
                                          bool finite, std::uint64_t all_jams) {
    const auto count = static_cast<double>(all_jams);
    const Method method{finite, finite || count <= most_checked_in_full ? 1 : sample_size / count};
    constexpr std::size_t together = 16;
    std::vector<RingComparison> comparisons(jams.size());
    in_parallel((jams.size() + together - 1) / together, [&](std::size_t part) {
        for (std::size_t i = part * together; i < std::min((part + 1) * together, jams.size());
             ++i) {
            comparisons[i] = compare_ring(grid, jams[i], method);
        }
    });
    return comparisons;
}

void compare(const ResultReader& file, bool finite,
             const std::function<void(const FunctionComparison&)>& report) {
    const Grid& grid = file.grid();
    const std::uint64_t all_jams = file.count_statuses().at(static_cast<std::size_t>(Status::jam));
    for (std::uint64_t place = 0; place < grid.ov_count(); ++place) {
        FunctionComparison function;
        function.label = grid.ov_label(place);
        Median lags;
        Median speeds;
        const std::uint64_t end = (place + 1) * grid.rings_per_ov();
        for (std::uint64_t index = place * grid.rings_per_ov(); index < end;) {
            std::vector<NumberedResult> jams;
            for (const RingResult& result : file.read_block(index, end)) {
                ++function.by_status.at(static_cast<std::size_t>(result.status));
                if (result.status == Status::jam) {
                    jams.push_back({index, result});
                }
                ++index;
            }
            for (const RingComparison& ring : compare_rings(grid, jams, finite, all_jams)) {
                ++function.by_agreement.at(static_cast<std::size_t>(ring.agreement));
                if (!std::isnan(ring.T_deviation + ring.v_B_deviation)) {
                    lags.add(ring.T_deviation);
                    speeds.add(ring.v_B_deviation);
                    function.worst.push_back(ring);
                }
                function.neutral += ring.multiplier == 1 ? 1 : 0;
                if (ring.multiplier > 1) {
                    ++function.unstable;
                    function.most_unstable.push_back(ring);
                }
            }
            keep_highest(function.worst, [](const RingComparison& ring) {
                return std::pair(ring.agreement == Agreement::disagrees,
                                 std::max(ring.T_deviation, ring.v_B_deviation));
            });
            keep_highest(function.most_unstable, &RingComparison::multiplier);
        }
        function.T = lags.summary();
        function.v_B = speeds.summary();
        report(function);
    }
}

}  // namespace rondo
