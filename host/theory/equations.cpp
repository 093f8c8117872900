#include "theory/equations.hpp"

#include <algorithm>

namespace rondo::theory {
namespace {

/// This much work takes a few seconds.
constexpr double most_work = 6e9;
constexpr int most_nodes = 500'000;

std::size_t band_width(const Wave& wave, int late_cells) {
    return static_cast<std::size_t>(std::max(wave.per_lag, late_cells - stencil_before)) + stencil;
}

}  // namespace

Wave moved(const Law& law, Wave wave, const Change& change, double share) {
    const double swing = wave.swing();
    const double v0 = law.ov().speed(law.ov().steepest_headway());
    for (int j = 0; j < wave.size(); ++j) {
        wave.h[j] += share * change[j];
    }
    const double b = (wave.backward_speed + v0) * wave.lag + share * change[wave.size() + 1];
    wave.lag *= std::exp(share * change[wave.size()] / swing);
    wave.backward_speed = b / wave.lag - v0;
    return wave;
}

double size_of(const Change& change, const Wave& wave) {
    return std::abs(std::ranges::max(change, {}, [](double x) { return std::abs(x); })) /
           wave.swing();
}

double safe_share(const Law& law, const Wave& wave, const Change& change) {
    const double contact = law.contact();
    double share = HUGE_VAL;
    for (int j = 0; j < wave.size() && std::isfinite(contact); ++j) {
        share = change[j] < 0 ? std::min(share, (contact - wave.h[j]) / change[j] / 2) : share;
    }
    return share;
}

double work_of(const Wave& wave) { return 2.0 * wave.size() * std::pow(wave.per_lag + stencil, 2); }

bool Equations::can_take(const Law& law, const Wave& wave) {
    return work_of(wave) <= most_work && wave.size() <= most_nodes &&
           law.reaction_time() <= wave.lag * wave.size() / wave.per_lag &&
           band_width(wave, Lateness{}.of(law, wave).cells + 1) <= wave.h.size();
}

Equations::Equations(const Law& law, const Wave& wave, Lateness late)
    : wave_(wave),
      late_(late.cells),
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
        const double h = wave.at(j + late_);
        const double rise = wave.at(j + late_ + 1) - h;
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

BandSolution Equations::solve(std::vector<std::size_t> pins,
                              std::span<const double> by_parameter) const {
    const int m = wave_.per_lag;
    const auto width = band_width(wave_, late_);
    // Column c is node c - stencil_before, so that row j starts at column j.
    std::vector<double> window(width + 1);
    const auto add = [](double* to, const Weights& gradient, double factor) {
        for (int i = 0; i < stencil; ++i) {
            to[i] += factor * gradient[i];
        }
    };
    for (int i = 0; i < m; ++i) {
        add(&window[i], cell(i).whole_gradient, -wave_.lag);
    }
    const auto next_row = [&](std::size_t row, std::span<double> entries) {
        const auto j = static_cast<int>(row);
        std::copy_n(window.begin(), width, entries.begin());
        add(entries.data(), cell(j).early_gradient, wave_.lag * gain_);
        add(&entries[m], cell(j + m).early_gradient, -wave_.lag * gain_);
        entries[stencil_before + late_] += 1 - gain_;
        entries[stencil_before + late_ + 1] += gain_;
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
    const std::size_t size = wave_.h.size();
    for (std::size_t& pin : pins) {
        pin = pin < size ? (pin + stencil_before) % size : pin;
    }
    BandSolution step = theory::solve({size, width, next_row, std::move(pins)});
    const auto by_node = [&](std::vector<double>& part) {
        std::rotate(part.begin(), part.begin() + stencil_before, part.begin() + wave_.size());
    };
    by_node(step.held);
    std::ranges::for_each(step.freed, by_node);
    return step;
}

}  // namespace rondo::theory
