#include "theory/wave.hpp"

#include <algorithm>
#include <numeric>

#include "support/roots.hpp"

namespace rondo::theory {
namespace {

double dot(const Weights& p, const Weights& q) {
    return std::inner_product(p.begin(), p.end(), q.begin(), 0.0);
}

struct GaussPoint {
    double weight;
    Weights lagrange;
    double early, early_rate;  ///< the factors of W in CellIntegrals
};
using GaussRule = std::array<GaussPoint, 4>;

/// Over the part of a cell from `from` to `to`; `step` is the cell's length in units of T.
GaussRule gauss_rule(double from, double to, double step, double a_delay) {
    constexpr std::array<std::array<double, 2>, 4> points{
        {{-0.8611363115940526, 0.3478548451374538},
         {-0.3399810435848563, 0.6521451548625461},
         {0.3399810435848563, 0.6521451548625461},
         {0.8611363115940526, 0.3478548451374538}}};
    GaussRule rule{};
    for (std::size_t i = 0; i < rule.size(); ++i) {
        const double x = (from + to + points[i][0] * (to - from)) / 2;
        const double left = (1 - x) * step;
        const double early = -std::expm1(-a_delay * left);
        rule[i] = {points[i][1] * (to - from) / 2 * step, lagrange_weights(x), early,
                   left * (1 - early)};
    }
    return rule;
}

}  // namespace

Weights lagrange_weights(double x) {
    // (-1)^(7 - i) i! (7 - i)!
    constexpr Weights bottoms{-5040, 720, -240, 144, -144, 240, -720, 5040};
    Weights weights{};
    double product = 1;
    for (int i = 0; i < stencil; ++i) {
        weights[i] = product / bottoms[i];
        product *= x + stencil_before - i;
    }
    product = 1;
    for (int i = stencil; i-- > 0;) {
        weights[i] *= product;
        product *= x + stencil_before - i;
    }
    return weights;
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
    Wave fine{{}, 2 * per_delay, delay, backward_speed};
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

std::vector<CellIntegrals> integrate_cells(const OvFunction& ov, double a, const Wave& wave,
                                           double reference_speed) {
    const double step = 1.0 / wave.per_delay;
    const GaussRule whole_cell = gauss_rule(0, 1, step, a * wave.delay);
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
                sums.whole += speed;
                sums.early += speed * point.early;
                sums.early_rate += speed * point.early_rate;
                for (int i = 0; i < stencil; ++i) {
                    sums.whole_gradient[i] += slope * point.lagrange[i];
                    sums.early_gradient[i] += slope * point.early * point.lagrange[i];
                }
            }
        };
        const auto [low, high] = std::minmax(nodes[stencil_before], nodes[stencil_before + 1]);
        cuts.assign(1, 0);
        for (auto knot = std::ranges::upper_bound(knots, low); knot != knots.end() && *knot < high;
             ++knot) {
            cuts.push_back(root_between(
                [&](double x) { return dot(lagrange_weights(x), nodes) - *knot; }, 0, 1));
        }
        if (cuts.size() == 1) {
            add(whole_cell);
            continue;
        }
        cuts.push_back(1);
        std::ranges::sort(cuts);
        for (std::size_t i = 0; i + 1 < cuts.size(); ++i) {
            add(gauss_rule(cuts[i], cuts[i + 1], step, a * wave.delay));
        }
    }
    return cells;
}

Curve motion_of(const OvFunction& ov, double a, Wave wave) {
    const int start = wave.fronts(ov.steepest_headway()).value_or(std::array{0, 0})[0];
    std::rotate(wave.h.begin(), wave.h.begin() + start, wave.h.end());
    while (wave.per_delay < 128 && wave.size() < 200'000) {
        wave = wave.refined();
    }
    const std::vector<CellIntegrals> cells = integrate_cells(ov, a, wave, 0);
    const double a_delay = a * wave.delay;
    const double decay = std::exp(-a_delay / wave.per_delay);
    const auto after = [&](double v, const CellIntegrals& cell) {
        return decay * v + a_delay * (cell.whole - cell.early);
    };
    double v = 0;
    for (const CellIntegrals& cell : cells) {
        v = after(v, cell);
    }
    v /=
        -std::expm1(-a_delay * wave.size() / wave.per_delay);  // the speed that a period returns to

    Curve curve{"cycle", {}, {}, {}, {}};
    double position = v / a;  // plus v / a, it is the integral of V
    for (int node = 0; node <= wave.size(); ++node) {
        add_point(curve, node * wave.delay / wave.per_delay, wave.at(node), v, position - v / a);
        v = after(v, cells[node % wave.size()]);
        position += wave.delay * cells[node % wave.size()].whole;
    }
    return curve;
}

}  // namespace rondo::theory
