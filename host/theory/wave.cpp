#include "theory/wave.hpp"

#include <algorithm>
#include <numeric>

#include "support/roots.hpp"

namespace rondo::theory {
namespace {

/// (-1)^(7 - i) i! (7 - i)!
constexpr Weights lagrange_bottoms{-5040, 720, -240, 144, -144, 240, -720, 5040};

double dot(const Weights& p, const Weights& q) {
    return std::inner_product(p.begin(), p.end(), q.begin(), 0.0);
}

struct GaussPoint {
    double weight;
    Weights lagrange, lagrange_rate;
    double early, early_rate;  ///< the factors of W in CellIntegrals
};
using GaussRule = std::array<GaussPoint, 4>;

/// Over the part of a cell from `from` to `to`; `step` is the cell's length in units of T.
GaussRule gauss_rule(double from, double to, double step, double a_lag, double offset) {
    constexpr std::array<std::array<double, 2>, 4> points{
        {{-0.8611363115940526, 0.3478548451374538},
         {-0.3399810435848563, 0.6521451548625461},
         {0.3399810435848563, 0.6521451548625461},
         {0.8611363115940526, 0.3478548451374538}}};
    GaussRule rule{};
    for (std::size_t i = 0; i < rule.size(); ++i) {
        const double x = (from + to + points[i][0] * (to - from)) / 2;
        const double left = (1 - x) * step;
        const double early = -std::expm1(-a_lag * left);
        rule[i] = {points[i][1] * (to - from) / 2 * step, lagrange_weights(x + offset),
                   lagrange_rates(x + offset), early, left * (1 - early)};
    }
    return rule;
}

}  // namespace

Weights lagrange_weights(double x) {
    Weights weights{};
    double product = 1;
    for (int i = 0; i < stencil; ++i) {
        weights[i] = product / lagrange_bottoms[i];
        product *= x + stencil_before - i;
    }
    product = 1;
    for (int i = stencil; i-- > 0;) {
        weights[i] *= product;
        product *= x + stencil_before - i;
    }
    return weights;
}

Weights lagrange_rates(double x) {
    Weights rates{};
    // The same two products as for the weights, with their derivatives.
    Weights before{}, before_rates{};
    double product = 1, rate = 0;
    for (int i = 0; i < stencil; ++i) {
        before[i] = product;
        before_rates[i] = rate;
        rate = rate * (x + stencil_before - i) + product;
        product *= x + stencil_before - i;
    }
    product = 1;
    rate = 0;
    for (int i = stencil; i-- > 0;) {
        rates[i] = (before_rates[i] * product + before[i] * rate) / lagrange_bottoms[i];
        rate = rate * (x + stencil_before - i) + product;
        product *= x + stencil_before - i;
    }
    return rates;
}

Weights Wave::around(int cell) const {
    Weights nodes{};
    const int first = cell - stencil_before;
    const bool wraps = first < 0 || first + stencil > size();
    for (int i = 0; i < stencil; ++i) {
        nodes[i] = wraps ? at(first + i) : h[first + i];
    }
    return nodes;
}

int Wave::lowest() const { return static_cast<int>(std::ranges::min_element(h) - h.begin()); }
int Wave::highest() const { return static_cast<int>(std::ranges::max_element(h) - h.begin()); }

int Wave::plateau(bool is_low) const {
    int stillest = is_low ? lowest() : highest();
    if (!may_overshoot) {
        return stillest;
    }
    const double middle = h[lowest()] + swing() / 2;
    double least = HUGE_VAL;
    for (int node = 0; node < size(); ++node) {
        double unrest = 0;
        for (const int other : {-2 * per_lag, -per_lag, -per_lag / 2, per_lag / 2, per_lag}) {
            unrest += std::abs(at(node + other) - h[node]);
        }
        if ((h[node] < middle) == is_low && unrest < least) {
            least = unrest;
            stillest = node;
        }
    }
    return stillest;
}

std::optional<std::array<int, 2>> Wave::fronts(double level) const {
    std::array<int, 2> nodes{};
    int count = 0;
    for (int node = 0; node < size(); ++node) {
        const int next = node + 1 == size() ? 0 : node + 1;
        if ((h[node] > level) != (h[next] > level)) {
            const bool nearer = std::abs(h[node] - level) < std::abs(h[next] - level);
            nodes[h[node] > level ? 0 : 1] = nearer ? node : next;
            ++count;
        }
    }
    return count == 2 && nodes[0] != nodes[1] ? std::optional(nodes) : std::nullopt;
}

Wave Wave::refined() const {
    Wave fine{{}, 2 * per_lag, lag, backward_speed, may_overshoot};
    const Weights middle = lagrange_weights(0.5);
    for (int node = 0; node < size(); ++node) {
        fine.h.push_back(h[node]);
        fine.h.push_back(dot(middle, around(node)));
    }
    return fine;
}

void Wave::linger(int node, int count) {
    const double value = h[node];
    h.insert(h.begin() + node, static_cast<std::size_t>(count), value);
}

Lateness Lateness::of(const Law& law, const Wave& wave) const {
    constexpr double most_offset = 0.7;
    const double late = law.reaction_time() / wave.lag * wave.per_lag;
    const int whole =
        std::abs(cells - late) <= most_offset ? cells : static_cast<int>(std::lround(late));
    return {whole, whole - late};
}

std::vector<CellIntegrals> integrate_cells(const Law& law, const Wave& wave, double offset,
                                           double reference) {
    const OvFunction& ov = law.ov();
    const double step = 1.0 / wave.per_lag;
    const double a_lag = law.a() * wave.lag;
    const double reference_speed = ov.speed(reference);
    const double reference_integral = law.coupling_integral(reference);
    const GaussRule whole_cell = gauss_rule(0, 1, step, a_lag, offset);
    const std::array ends{lagrange_weights(offset), lagrange_weights(1 + offset)};
    const std::vector<double>& knots = ov.shape().knots;
    std::vector<CellIntegrals> cells(wave.h.size());
    std::vector<double> cuts;
    for (int cell = 0; cell < wave.size(); ++cell) {
        const Weights nodes = wave.around(cell);
        CellIntegrals& sums = cells[cell];
        const auto add = [&](const GaussRule& rule) {
            for (const GaussPoint& point : rule) {
                const double h = dot(point.lagrange, nodes);
                const double speed = point.weight * (ov.speed(h) - reference_speed);
                const double slope = point.weight * ov.slope(h);
                double early_slope = slope * point.early;
                sums.whole += speed;
                sums.early += speed * point.early;
                sums.early_rate += speed * point.early_rate;
                if (!law.is_bare()) {
                    const double integral =
                        point.weight * (law.coupling_integral(h) - reference_integral);
                    sums.early += integral * (1 - point.early);
                    sums.early_rate -= integral * point.early_rate;
                    early_slope += point.weight * law.linearised(h).coupling * (1 - point.early);
                }
                if (law.reaction_time() > 0) {
                    const double rate = dot(point.lagrange_rate, nodes);
                    sums.whole_drift += slope * rate;
                    sums.early_drift += early_slope * rate;
                }
                for (int i = 0; i < stencil; ++i) {
                    sums.whole_gradient[i] += slope * point.lagrange[i];
                    sums.early_gradient[i] += early_slope * point.lagrange[i];
                }
            }
        };
        const auto [low, high] =
            offset == 0 ? std::minmax({nodes[stencil_before], nodes[stencil_before + 1]})
                        : std::minmax({dot(ends[0], nodes), dot(ends[1], nodes)});
        cuts.assign(1, 0);
        for (auto knot = std::ranges::upper_bound(knots, low); knot != knots.end() && *knot < high;
             ++knot) {
            cuts.push_back(root_between(
                [&](double x) { return dot(lagrange_weights(x + offset), nodes) - *knot; }, 0, 1));
        }
        if (cuts.size() == 1) {
            add(whole_cell);
            continue;
        }
        cuts.push_back(1);
        std::ranges::sort(cuts);
        for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
            add(gauss_rule(cuts[i], cuts[i + 1], step, a_lag, offset));
        }
    }
    return cells;
}

}  // namespace rondo::theory
