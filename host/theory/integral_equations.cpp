// The Rondo equation of the OV family, in its integral form
//     h'(t) / a + h(t) = v_B T + integral of (V(h) + coupling h' / a)
// over the time T from t - reaction_time, which is integrated exactly over each cell of the grid.
#include <algorithm>

#include "theory/equations.hpp"

namespace rondo::theory {
namespace {

class IntegralEquations final : public Equations {
public:
    IntegralEquations(const Law& law, const Wave& wave, Lateness late);
    [[nodiscard]] const std::vector<double>& residual() const override { return residual_; }

private:
    [[nodiscard]] decltype(CyclicBand::next_row) rows(
        std::span<const double> by_parameter) const override;
    [[nodiscard]] const CellIntegrals& cell(int i) const {
        return cells_[i < wave_.size() ? i : i - wave_.size()];
    }

    double h0_, v0_, swing_, a_lag_;
    double gain_;  ///< 1 / (1 - e^(-a T / per_lag))
    std::vector<CellIntegrals> cells_;
    std::vector<double> residual_, by_lag_;
};

IntegralEquations::IntegralEquations(const Law& law, const Wave& wave, Lateness late)
    : Equations(wave, late),
      h0_(law.ov().steepest_headway()),
      v0_(law.ov().speed(h0_)),
      swing_(wave.swing()),
      a_lag_(law.a() * wave.lag),
      gain_(-1 / std::expm1(-a_lag_ / wave.per_lag)),
      cells_(integrate_cells(law, wave, late.offset, h0_)),
      residual_(wave.h.size()),
      by_lag_(wave.h.size()) {
    const int m = wave.per_lag;
    const double b = (wave.backward_speed + v0_) * wave.lag - h0_;
    const double gain_rate = -gain_ * (gain_ - 1) / m;
    const double offset_rate = late.cells - late.offset;  // by log T
    long double window = 0;
    double window_drift = 0;
    for (int i = 0; i < m; ++i) {
        window += cell(i).whole;
        window_drift += cell(i).whole_drift;
    }
    for (int j = 0; j < wave.size(); ++j) {
        const double h = wave.at(j + late.cells);
        const double rise = wave.at(j + late.cells + 1) - h;
        const double edges = cell(j + m).early - cell(j).early;
        const double integral = wave.lag * (static_cast<double>(window) + gain_ * edges);
        residual_[j] = gain_ * rise + h - h0_ - b - integral;
        const double edges_rate = cell(j + m).early_rate - cell(j).early_rate;
        by_lag_[j] =
            a_lag_ * (gain_rate * (rise - wave.lag * edges) - wave.lag * gain_ * edges_rate) -
            integral;
        const double edges_drift = cell(j + m).early_drift - cell(j).early_drift;
        by_lag_[j] -= offset_rate * wave.lag * (window_drift + gain_ * edges_drift);
        window_drift += cell(j + m).whole_drift - cell(j).whole_drift;
        window += static_cast<long double>(cell(j + m).whole) - cell(j).whole;
    }
}

decltype(CyclicBand::next_row) IntegralEquations::rows(std::span<const double> by_parameter) const {
    const int m = wave_.per_lag;
    const std::size_t width = width_;
    std::vector<double> window(width + 1);
    const auto add = [](double* to, const Weights& gradient, double factor) {
        for (int i = 0; i < stencil; ++i) {
            to[i] += factor * gradient[i];
        }
    };
    for (int i = 0; i < m; ++i) {
        add(&window[i], cell(i).whole_gradient, -wave_.lag);
    }
    return [=, this](std::size_t row, std::span<double> entries) mutable {
        const auto j = static_cast<int>(row);
        std::copy_n(window.begin(), width, entries.begin());
        add(entries.data(), cell(j).early_gradient, wave_.lag * gain_);
        add(&entries[m], cell(j + m).early_gradient, -wave_.lag * gain_);
        entries[stencil_before + late_.cells] += 1 - gain_;
        entries[stencil_before + late_.cells + 1] += gain_;
        entries[width] = by_lag_[row] / swing_;
        entries[width + 1] = -1;
        if (!by_parameter.empty()) {
            entries[width + 2] = by_parameter[row];
        }
        entries.back() = -residual_[row];
        add(window.data(), cell(j).whole_gradient, wave_.lag);
        add(&window[m], cell(j + m).whole_gradient, -wave_.lag);
        std::shift_left(window.begin(), window.end(), 1);
    };
}

}  // namespace

std::unique_ptr<Equations> integral_equations(const Law& law, const Wave& wave, Lateness late) {
    return std::make_unique<IntegralEquations>(law, wave, late);
}

}  // namespace rondo::theory
