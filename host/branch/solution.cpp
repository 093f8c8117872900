#include "branch/solution.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>

#include "theory/passage.hpp"

namespace rondo::theory {
namespace {

/// From a good prediction Newton's method needs three or four.
constexpr int most_iterations = 12;
/// Of the swing. After a step this small the next would be its square.
constexpr double small_step = 1e-7;
/// A tiny wave on a long ring is solved no better than this, for rounding.
constexpr double rounding_step = 1e-5;
/// Of the swing: a longer step leaves the linearisation behind.
constexpr double longest_step = 0.2;
/// Of the scale, for the derivative by the parameter. Its error slows Newton's method a little,
/// and moves neither a solution nor a fold.
constexpr double nudge_share = 1e-6;

/// Over the swing squared, so that a step of 1 changes a wave by about its own size.
double inner(const Wave& wave, const Change& p, const Change& q) {
    const int size = wave.size();
    return (std::inner_product(p.begin(), p.begin() + size, q.begin(), 0.0) / size +
            p[size] * q[size] + p.back() * q.back()) /
           (wave.swing() * wave.swing());
}

Change combined(Change sum, const std::vector<Change>& parts, const Eigen::Vector3d& shares) {
    for (int i = 0; i < 3; ++i) {
        std::ranges::transform(sum, parts[i], sum.begin(),
                               [&](double x, double part) { return x + shares[i] * part; });
    }
    return sum;
}

/// Where complete pivoting would put them.
std::vector<std::size_t> best_pins(std::vector<Change> freed, std::size_t nodes) {
    std::vector<std::size_t> pins;
    for (Change& change : freed) {
        change[nodes] = change[nodes + 1] = 0;
    }
    const auto peak = [](const Change& x) {
        return std::ranges::max_element(x, {}, [](double entry) { return std::abs(entry); });
    };
    while (!freed.empty()) {
        const auto best = std::ranges::max_element(
            freed, {}, [&](const Change& x) { return std::abs(*peak(x)); });
        const Change pivot = std::move(*best);
        freed.erase(best);
        const auto pin = pins.emplace_back(peak(pivot) - pivot.begin());
        for (Change& other : freed) {
            const double factor = other[pin] / pivot[pin];
            std::ranges::transform(other, pivot, other.begin(),
                                   [&](double x, double part) { return x - factor * part; });
        }
    }
    return pins;
}

void set_value(const Family& family, Solution& solution, double value) {
    if (value != solution.value) {
        solution.value = value;
        solution.ring = family.ring_at(value);
    }
    solution.cycle.mean.value = solution.ring.headway;
}

bool move(const Family& family, Solution& solution, const Change& change, double share, Hold hold) {
    const double value =
        hold == Hold::value
            ? solution.value
            : solution.value + share * change.back() * family.scale / solution.wave().swing();
    if (!family.range.contains(value)) {
        return false;
    }
    solution.cycle.wave = moved(solution.ring.law(), solution.wave(), change, share);
    set_value(family, solution, value);
    return true;
}

/// The Rondo equation about a solution, with the conditions that leave only the way along the
/// branch.
class Linearisation {
public:
    Linearisation(const Family& family, const Solution& solution, Lateness late) : at_(solution) {
        const Wave& wave = solution.wave();
        const double room = std::min(nudge_share * family.scale, family.range.width() / 2);
        const double nudge = solution.value < family.range.middle() ? room : -room;
        const RingSetup nudged = family.ring_at(solution.value + nudge);
        const double per_unit = family.scale / wave.swing() / nudge;
        headway_rate_ = (nudged.headway - solution.ring.headway) * per_unit;

        const auto equations = Equations::about(solution.ring.law(), wave, late);
        std::vector<double> by_parameter(wave.h.size());
        if (!family.is_spacing) {
            const double later =
                (nudged.driver.reaction_time - solution.ring.driver.reaction_time) / wave.lag;
            const auto other = Equations::about(nudged.law(), wave,
                                                {late.cells, late.offset - later * wave.per_lag});
            std::ranges::transform(other->residual(), equations->residual(), by_parameter.begin(),
                                   [&](double p, double q) { return (p - q) * per_unit; });
        }
        band_ = equations->solve(solution.pins, by_parameter);
        for (int i = 0; i < 3; ++i) {
            conditions_.col(i) = conditions(band_.freed[i]);
        }
    }

    [[nodiscard]] Change newton_step(Hold hold) const {
        const auto along = [&](const Change& x) {
            return hold == Hold::value ? x.back() : inner(at_.wave(), at_.tangent, x);
        };
        const std::vector<Change>& freed = band_.freed;
        Eigen::Matrix3d matrix;
        matrix << conditions_, along(freed[0]), along(freed[1]), along(freed[2]);
        Eigen::Vector3d miss;
        miss << conditions(band_.held), along(band_.held);
        miss[1] += at_.is_wide() ? 0 : at_.cycle.mean.of(at_.wave()) - at_.ring.headway;
        return combined(band_.held, freed, -matrix.partialPivLu().solve(miss));
    }

    /// Of any length, and either way round.
    [[nodiscard]] Change tangent() const {
        return combined(Change(band_.held.size()), band_.freed,
                        conditions_.row(0).cross(conditions_.row(1)));
    }

    [[nodiscard]] std::vector<std::size_t> pins() const {
        return best_pins(band_.freed, at_.wave().h.size());
    }

private:
    /// How far a change shifts the wave in time, and how it upsets the mean headway. A wide wave
    /// mends that with its plateaus, so there each front is held by itself.
    [[nodiscard]] Eigen::Vector2d conditions(const Change& x) const {
        const Wave& wave = at_.wave();
        Eigen::Vector2d shifts = Eigen::Vector2d::Zero();
        for (int node = 0; node < wave.size(); ++node) {
            const double rise = wave.at(node + 1) - wave.at(node - 1);
            shifts[rise > 0 ? 1 : 0] += rise * x[node];
        }
        shifts /= wave.swing();
        return at_.is_wide() ? shifts
                             : Eigen::Vector2d(shifts.sum(), at_.cycle.mean.of(wave, x) -
                                                                 headway_rate_ * x.back());
    }

    const Solution& at_;
    double headway_rate_;
    BandSolution band_;
    Eigen::Matrix<double, 2, 3> conditions_;
};

/// Moves cars from one plateau to the other until the mean headway is right.
void balance_plateaus(Cycle& cycle) {
    Wave& wave = cycle.wave;
    MeanHeadway& mean = cycle.mean;
    const double cars = 1.0 * wave.size() / wave.per_lag + mean.spare_low + mean.spare_high;
    const double moving = cars * (mean.of(wave) - mean.value) /
                          (wave.h[wave.plateau(false)] - wave.h[wave.plateau(true)]);
    mean.spare_low += moving;
    mean.spare_high -= moving;
}

void take_tangent(Solution& solution, Change tangent) {
    const double length = std::copysign(std::sqrt(inner(solution.wave(), tangent, tangent)),
                                        inner(solution.wave(), tangent, solution.tangent));
    std::ranges::transform(tangent, tangent.begin(), [&](double x) { return x / length; });
    solution.tangent = std::move(tangent);
}

}  // namespace

double Solution::growth() const {
    return (tangent[wave().highest()] - tangent[wave().lowest()]) / wave().swing();
}

double Solution::cosine(const Change& other) const {
    return inner(wave(), tangent, other) / std::sqrt(inner(wave(), other, other));
}

bool Solution::has_stop() const { return clearance(ring.law(), wave()) <= 0; }

void Solution::turn_back() { std::ranges::transform(tangent, tangent.begin(), std::negate{}); }

bool correct(const Family& family, Solution& solution, Hold hold) {
    Lateness late;
    double earlier_size = HUGE_VAL;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        const Law law = solution.ring.law();
        const Wave& wave = solution.wave();
        if (!(wave.h[wave.lowest()] > law.contact()) || !Equations::can_take(law, wave)) {
            return false;
        }
        late = late.of(law, wave);
        const Linearisation linear(family, solution, late);
        const Change step = linear.newton_step(hold);
        const double size = size_of(step, wave);
        if (!std::isfinite(size + step.back())) {
            return false;
        }
        solution.pins = linear.pins();
        const bool is_last = size < small_step || (size < rounding_step && size > earlier_size / 2);
        Change tangent = is_last ? linear.tangent() : Change();
        const double share = std::min({1.0, longest_step / size, safe_share(law, wave, step)});
        if (!move(family, solution, step, share, hold)) {
            return false;
        }
        if (is_last) {
            take_tangent(solution, std::move(tangent));
            if (solution.is_wide()) {
                balance_plateaus(solution.cycle);
            }
            return std::isfinite(solution.climb());
        }
        earlier_size = size;
    }
    return false;
}

std::optional<Solution> stepped(const Family& family, Solution from, double step,
                                std::optional<double> edge) {
    const Hold hold = edge ? Hold::value : Hold::place;
    if (!move(family, from, from.tangent, step, hold)) {
        return std::nullopt;
    }
    set_value(family, from, edge.value_or(from.value));
    return correct(family, from, hold) ? std::optional(std::move(from)) : std::nullopt;
}

std::optional<Solution> past_corner(const Family& family, const Solution& from, double reach) {
    const bool had_stop = from.has_stop();
    Solution beyond = from;
    if (!move(family, beyond, from.tangent, reach, Hold::place) || beyond.has_stop() == had_stop) {
        return std::nullopt;
    }
    take_tangent(
        beyond,
        Linearisation(family, beyond, Lateness{}.of(beyond.ring.law(), beyond.wave())).tangent());
    // The way on leads further from the corner.
    const auto clearance_after = [&](double step) {
        Solution there = beyond;
        return move(family, there, beyond.tangent, step, Hold::place)
                   ? clearance(there.ring.law(), there.wave())
                   : NAN;
    };
    if ((clearance_after(reach / 2) > clearance_after(-reach / 2)) != had_stop) {
        beyond.turn_back();
    }
    std::optional<Solution> next = stepped(family, beyond, 2 * reach);
    return next && next->has_stop() != had_stop ? next : std::nullopt;
}

Solution before_corner(const Family& family, Solution from, double step) {
    constexpr int trials = 14;
    const bool had_stop = from.has_stop();
    for (int i = 0; i < trials; ++i) {
        if (std::optional<Solution> next = stepped(family, from, step);
            next && next->has_stop() == had_stop) {
            from = std::move(*next);
        } else {
            step /= 2;
        }
    }
    return from;
}

Solution refined(Solution solution) {
    const auto nodes = solution.wave().h.size();
    Change& tangent = solution.tangent;
    const auto extras = tangent.begin() + solution.wave().size();
    Change fine = Wave{{tangent.begin(), extras}, 1, 0, 0}.refined().h;
    fine.insert(fine.end(), extras, tangent.end());
    tangent = std::move(fine);
    solution.cycle.wave = solution.wave().refined();
    for (std::size_t& pin : solution.pins) {
        pin += std::min(pin, nodes);
    }
    return solution;
}

std::optional<Polished> polished(const Family& family, Solution solution) {
    const Hold hold = family.is_at_edge(solution.value) ? Hold::value : Hold::place;
    std::optional<double> rough_error;
    const RingSetup first = solution.ring;
    const bool is_done = refine_until(first.law(), usual_accuracy, [&]() -> std::optional<double> {
        const Solution before = solution = refined(std::move(solution));
        if (!correct(family, solution, hold)) {
            return std::nullopt;
        }
        // Where the branch is flat the parameter takes up the error, and so it is held less
        // tightly.
        const double change = std::max(grid_change(first.law(), before.wave(), solution.wave()),
                                       std::abs(solution.value - before.value) / family.scale / 10);
        rough_error = rough_error.value_or(change);
        return change;
    });
    return is_done ? std::optional(Polished{std::move(solution), rough_error.value_or(0)})
                   : std::nullopt;
}

std::optional<Solution> solution_at(const Family& family, double value, Cycle cycle, bool rises) {
    Wave& fine = cycle.wave;
    fine.may_overshoot = true;  // it may come to, further along
    // Very near a fold a rough grid has no solution at this value.
    for (int stride = fine.per_lag / cycle.rough_per_lag; stride >= 1; stride /= 2) {
        Solution solution{value, family.ring_at(value), cycle, {}, {}};
        Wave& wave = solution.cycle.wave;
        std::erase_if(wave.h, [&, node = 0](double) mutable { return node++ % stride != 0; });
        wave.per_lag /= stride;
        const auto fronts = wave.fronts(wave.h[wave.lowest()] + wave.swing() / 2)
                                .value_or(std::array{wave.lowest(), wave.highest()});
        solution.pins.assign(fronts.begin(), fronts.end());
        solution.pins.push_back(wave.h.size() + 2);
        solution.tangent.resize(wave.h.size() + 3);
        solution.tangent.back() = rises ? 1 : -1;
        if (correct(family, solution, Hold::value)) {
            return solution;
        }
    }
    return std::nullopt;
}

}  // namespace rondo::theory
