#include "branch/path.hpp"

#include <algorithm>
#include <boost/math/tools/toms748_solve.hpp>

#include "theory/general.hpp"

namespace rondo::theory {
namespace {

/// A search ends at these values of the climb, or of the multiplier's logarithm.
constexpr double level_climb = 1e-9, unit_multiplier = 1e-6;
/// Or when it is within this share of its leg.
constexpr double narrow = 1e-6;
constexpr std::uintmax_t most_trials = 30;
/// Of the scale. Where V is straight, cycles of many sizes live at one value, and a turn by no more
/// than this is only the error of the grid.
constexpr double least_turn = 3e-7;
/// At a fold one multiplier is 1. A larger one than this is another's.
constexpr double beyond_fold = 1.001;

/// Within a leg.
struct Place {
    double step;
    Solution solution;
};

using Measure = std::function<std::optional<double>(const Solution&)>;

/// Where `measure` passes 0 between two steps. `best` stands if nothing there can be solved.
Place find_zero(const Family& family, const Leg& leg, std::array<double, 2> steps,
                std::array<double, 2> values, Place best, const Measure& measure, double enough) {
    double least = HUGE_VAL;
    const auto at = [&](double step) {
        const std::optional<Solution> rough = stepped(family, leg.origin, step);
        const std::optional<Polished> fine = rough ? polished(family, *rough) : std::nullopt;
        const std::optional<double> value = fine ? measure(fine->solution) : std::nullopt;
        if (fine && value && std::abs(*value) < least) {
            least = std::abs(*value);
            best = {step, fine->solution};
        }
        return value && std::abs(*value) > enough ? *value : 0;
    };
    std::uintmax_t trials = most_trials;
    boost::math::tools::toms748_solve(
        at, steps[0], steps[1], values[0], values[1],
        [&](double low, double high) { return high - low < narrow * leg.step; }, trials);
    return best;
}

std::optional<Multiplier> multiplier_at(const Solution& solution) {
    return largest_multiplier(solution.ring.law(), solution.cycle, solution.ring.cars);
}

struct Fold {
    std::size_t leg;
    Place place;
};

std::vector<Fold> real_folds(const Family& family, const std::vector<Leg>& legs) {
    std::vector<Fold> folds;
    for (std::size_t i = 1; i < legs.size(); ++i) {
        const Solution& before = legs[i - 1].end;
        const Solution& after = legs[i].end;
        if (before.climb() * after.climb() >= 0 ||
            std::max(std::abs(before.climb()), std::abs(after.climb())) * legs[i].step <
                least_turn / 10) {
            continue;
        }
        Place place =
            before.has_stop() != after.has_stop()
                ? Place{0, before_corner(family, before, legs[i].step / 2)}
                : find_zero(family, legs[i], {0, legs[i].step}, {before.climb(), after.climb()},
                            {legs[i].step, after}, &Solution::climb, level_climb);
        if (!folds.empty() && std::abs(place.solution.value - folds.back().place.solution.value) <
                                  least_turn * family.scale) {
            folds.pop_back();
        } else {
            folds.push_back({i, std::move(place)});
        }
    }
    return folds;
}

SpecialPoint special(const char* type, const Solution& solution, std::size_t points_before) {
    const BranchPoint p = point_of(solution, std::nullopt);
    return {type, p.value, p.T, p.v_B, p.h_min, p.h_max, points_before};
}

/// Between two steps of a leg, at which the largest multipliers are on either side of 1.
SpecialPoint change_of_stability(const Family& family, const std::vector<Leg>& legs, std::size_t i,
                                 std::array<double, 2> steps, std::array<Multiplier, 2> sides) {
    const auto logarithm = [](const Multiplier& m) {
        constexpr double widest = 30;  // so that an infinite one can be interpolated
        return std::clamp(std::log(m.modulus), -widest, widest);
    };
    Multiplier::Kind kind = sides[sides[0].modulus > 1 ? 0 : 1].kind;
    const Place place = find_zero(
        family, legs[i], steps, {logarithm(sides[0]), logarithm(sides[1])},
        {legs[i].step, legs[i].end},
        [&](const Solution& solution) -> std::optional<double> {
            const std::optional<Multiplier> found = multiplier_at(solution);
            kind = found ? found->kind : kind;
            return found ? std::optional(logarithm(*found)) : std::nullopt;
        },
        unit_multiplier);
    constexpr std::array types{"branch_point", "period_doubling", "torus"};
    return special(types.at(static_cast<std::size_t>(kind)), place.solution, i);
}

/// The fold and, if the cycles are stable on one side but not right up to it, that change too. At a
/// corner the multiplier jumps past 1.
void add_fold(const Family& family, const std::vector<Leg>& legs, const Fold& fold,
              std::vector<SpecialPoint>& points) {
    const std::size_t i = fold.leg;
    const auto is_stable = [](const std::optional<Multiplier>& m) {
        return m && m->reported() < 1;
    };
    const std::optional<Multiplier>& before = legs[i - 1].multiplier;
    const std::optional<Multiplier>& after = legs[i].multiplier;
    std::optional<Multiplier> there = (is_stable(before) || is_stable(after)) &&
                                              legs[i - 1].end.has_stop() == legs[i].end.has_stop()
                                          ? multiplier_at(fold.place.solution)
                                          : std::nullopt;
    there = there && there->modulus > beyond_fold ? there : std::nullopt;
    if (there && before && is_stable(before)) {
        points.push_back(
            change_of_stability(family, legs, i, {0, fold.place.step}, {*before, *there}));
    }
    points.push_back(special("fold", fold.place.solution, i));
    if (there && after && is_stable(after)) {
        points.push_back(change_of_stability(family, legs, i, {fold.place.step, legs[i].step},
                                             {*there, *after}));
    }
}

}  // namespace

std::vector<SpecialPoint> special_points(const Family& family, const std::vector<Leg>& legs) {
    const std::vector<Fold> folds = real_folds(family, legs);
    std::vector<SpecialPoint> points;
    // Since the last point whose stability was clear: whether that was stable, if no fold has come
    // between, and the last leg in which the multiplier passed 1.
    std::optional<bool> was_stable;
    std::function<SpecialPoint()> passage;
    auto fold = folds.begin();
    for (std::size_t i = 0; i < legs.size(); ++i) {
        if (fold != folds.end() && fold->leg == i) {
            add_fold(family, legs, *fold++, points);
            was_stable.reset();
        }
        const std::optional<Multiplier>& here = legs[i].multiplier;
        const std::optional<Multiplier>& before = legs[std::max<std::size_t>(i, 1) - 1].multiplier;
        if (here && before && (here->modulus - 1) * (before->modulus - 1) < 0) {
            passage = [&, i, sides = std::array{*before, *here}] {
                return change_of_stability(family, legs, i, {0, legs[i].step}, sides);
            };
        }
        if (here && !here->is_neutral()) {
            if (was_stable == (here->modulus > 1) && passage) {
                points.push_back(passage());
            }
            was_stable = here->modulus < 1;
            passage = nullptr;
        }
    }
    return points;
}

BranchPoint point_of(const Solution& solution, const std::optional<Multiplier>& multiplier) {
    const Prediction p = describe_cycle(solution.ring.law(), solution.cycle, false);
    return {solution.value, p.T,     p.v_B,
            p.h_min,        p.h_max, multiplier ? multiplier->reported() : Prediction::none};
}

}  // namespace rondo::theory
