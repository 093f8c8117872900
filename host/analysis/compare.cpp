#include "analysis/compare.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <map>
#include <numbers>
#include <thread>

#include "theory/theory.hpp"

namespace rondo {
namespace {

constexpr std::size_t worst_listed = 5;
constexpr double most_checked_in_full = 5000, sample_size = 1000;
constexpr double theory_error = 3 * theory::usual_accuracy;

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

RingComparison against(std::uint64_t index, const RingResult& result, double headway, double T,
                       double v_B) {
    const double speed = headway / T;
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

/// Rings that differ only in their start are neighbours, and share a solution.
class FiniteTheory {
public:
    std::pair<double, double> operator()(const RingSetup& ring, int jams) {
        if (const std::tuple key{ring.law().key(), ring.cars, ring.headway}; key != key_) {
            key_ = key;
            by_jams_.clear();
        }
        const auto [entry, added] = by_jams_.try_emplace(jams, RingResult::none, RingResult::none);
        if (added && jams > 0) {
            try {
                const Prediction p = theory::finite(ring.law(), {ring.cars, ring.headway, jams});
                entry->second = {p.T, p.v_B};
            } catch (const NoPrediction&) {  // NOLINT(bugprone-empty-catch): NaN says so
            }
        }
        return entry->second;
    }

private:
    std::tuple<Law::Key, int, double> key_{};
    std::map<int, std::pair<double, double>> by_jams_;
};

struct Method {
    bool finite;
    double sampled_share;  ///< of the short rings
};

/// The share of its swing by which a cycle falls short of the cusps. T differs by less than that.
double shortness(const RingResult& result) {
    return (std::abs(result.h_min - result.h_C) + std::abs(result.h_max - result.h_F)) /
           (result.h_F - result.h_C);
}

RingComparison compare_ring(const Grid& grid, const NumberedResult& numbered, Method method,
                            FiniteTheory& theory) {
    const auto& [index, result] = numbered;
    const RingSetup ring = grid.ring(index);
    RingComparison infinite =
        against(index, result, ring.headway, result.T_rondo, result.v_B_rondo);
    if (!method.finite && infinite.agreement != Agreement::disagrees) {
        return infinite;
    }
    if (infinite.T_deviation < shortness(result) &&
        std::fmod(static_cast<double>(index) * std::numbers::phi, 1) >= method.sampled_share) {
        infinite.agreement = Agreement::short_unchecked;
        return infinite;
    }
    const auto [T, v_B] = theory(ring, result.jams);
    const RingComparison own = against(index, result, ring.headway, T, v_B);
    infinite.agreement =
        own.agreement == Agreement::agrees ? Agreement::finite_size : own.agreement;
    return method.finite ? own : infinite;
}

std::vector<RingComparison> compare_rings(const Grid& grid, const std::vector<NumberedResult>& jams,
                                          Method method) {
    std::vector<RingComparison> comparisons(jams.size());
    std::atomic<std::size_t> next{0};
    const auto work = [&] {
        constexpr std::size_t together = 8;
        FiniteTheory theory;
        for (std::size_t first = 0; (first = next.fetch_add(together)) < jams.size();) {
            for (std::size_t i = first; i < std::min(first + together, jams.size()); ++i) {
                comparisons[i] = compare_ring(grid, jams[i], method, theory);
            }
        }
    };
    std::vector<std::future<void>> helpers;
    for (std::size_t i = 1;
         i < std::min<std::size_t>(std::thread::hardware_concurrency(), jams.size() / 8); ++i) {
        helpers.push_back(std::async(std::launch::async, work));
    }
    work();
    std::ranges::for_each(helpers, &std::future<void>::get);
    return comparisons;
}

}  // namespace

void compare(const ResultReader& file, bool finite,
             const std::function<void(const FunctionComparison&)>& report) {
    const Grid& grid = file.grid();
    const auto all_jams =
        static_cast<double>(file.count_statuses().at(static_cast<std::size_t>(Status::jam)));
    const Method method{finite,
                        finite || all_jams <= most_checked_in_full ? 1 : sample_size / all_jams};
    for (std::uint64_t place = 0; place < grid.ov_count(); ++place) {
        FunctionComparison function;
        function.label = grid.ov_label(place);
        Median delays;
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
            for (const RingComparison& ring : compare_rings(grid, jams, method)) {
                ++function.by_agreement.at(static_cast<std::size_t>(ring.agreement));
                if (!std::isnan(ring.T_deviation + ring.v_B_deviation)) {
                    delays.add(ring.T_deviation);
                    speeds.add(ring.v_B_deviation);
                    function.worst.push_back(ring);
                }
            }
            std::ranges::stable_sort(
                function.worst, std::greater{}, [](const RingComparison& ring) {
                    return std::pair(ring.agreement == Agreement::disagrees,
                                     std::max(ring.T_deviation, ring.v_B_deviation));
                });
            function.worst.resize(std::min(function.worst.size(), worst_listed));
        }
        function.T = delays.summary();
        function.v_B = speeds.summary();
        report(function);
    }
}

}  // namespace rondo
