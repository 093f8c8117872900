// From a wave's headways to the speeds and the positions.
#include <algorithm>
#include <numeric>

#include "theory/passage.hpp"

namespace rondo::theory {
namespace {

// With the headway g that the driver sees, w = v - V(reference) - B(g) obeys w' = a (W - B - w).
Curve integrated_motion(const Law& law, const Wave& wave) {
    const double reference = law.ov().steepest_headway();

    const Lateness late = Lateness{}.of(law, wave);
    std::vector<CellIntegrals> cells = integrate_cells(law, wave, late.offset, reference);
    std::rotate(cells.begin(), cells.end() - late.cells % wave.size(), cells.end());
    const double a = law.a();
    const double a_lag = a * wave.lag;
    const double decay = std::exp(-a_lag / wave.per_lag);
    const auto after = [&](double w, const CellIntegrals& cell) {
        return decay * w + a_lag * (cell.whole - cell.early);
    };
    double w = 0;
    for (const CellIntegrals& cell : cells) {
        w = after(w, cell);
    }
    w /= -std::expm1(-a_lag * wave.size() / wave.per_lag);  // what a period returns to

    Curve curve{"cycle", {}, {}, {}, {}};
    const Weights seen = lagrange_weights(late.offset);
    const double speed = law.ov().speed(reference);
    double position = w / a;  // plus w / a, it is the integral of V
    for (int node = 0; node <= wave.size(); ++node) {
        const double coupled =
            law.coupling_integral(std::inner_product(seen.begin(), seen.end(),
                                                     wave.around(node - late.cells).begin(), 0.0)) -
            law.coupling_integral(reference);
        add_point(curve, node * wave.lag / wave.per_lag, wave.at(node), speed + coupled + w,
                  position - w / a);
        w = after(w, cells[node % wave.size()]);
        position += wave.lag * (cells[node % wave.size()].whole + speed / wave.per_lag);
    }
    return curve;
}

Curve driven_motion(const Law& law, const Wave& wave) {
    const Lateness late = Lateness{}.of(law, wave);
    std::vector<Passage> cells = passages_through(law, wave, late.offset);
    std::rotate(cells.begin(), cells.end() - late.cells % wave.size(), cells.end());
    Curve curve{"cycle", {}, {}, {}, {}};
    double position = 0;
    for (int node = 0; node <= wave.size(); ++node) {
        const Passage& cell = cells[node % wave.size()];
        add_point(curve, node * wave.lag / wave.per_lag, wave.at(node), cell.speed_before,
                  position);
        position += cell.distance;
    }
    return curve;
}

}  // namespace

double front_level(const Law& law, const Wave& wave) {
    return law.allows(Shortcut::integral_form) ? law.ov().steepest_headway()
                                               : wave.h[wave.lowest()] + wave.swing() / 2;
}

Wave finely_from_front(const Law& law, Wave wave) {
    const int start = wave.fronts(front_level(law, wave)).value_or(std::array{0, 0})[0];
    std::rotate(wave.h.begin(), wave.h.begin() + start, wave.h.end());
    while (wave.per_lag < 128 && wave.size() < 200'000) {
        wave = wave.refined();
    }
    return wave;
}

Curve motion_of(const Law& law, const Wave& wave) {
    const Wave fine = finely_from_front(law, wave);
    return law.allows(Shortcut::integral_form) ? integrated_motion(law, fine)
                                               : driven_motion(law, fine);
}

}  // namespace rondo::theory
