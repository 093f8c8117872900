#include "theory/collocation.hpp"

#include <algorithm>
#include <numeric>

#include "theory/cyclic_band.hpp"

namespace rondo::theory {
namespace {

/// Work is counted in the multiplications of one Newton step; this many take a few seconds.
constexpr double most_work = 6e9;
constexpr int most_nodes = 500'000;

thread_local double work_left = HUGE_VAL;

double work_of(const Wave& wave) {
    return 2.0 * wave.size() * std::pow(wave.per_delay + stencil, 2);
}

std::size_t band_width(const Wave& wave, int late_cells) {
    return static_cast<std::size_t>(std::max(wave.per_delay, late_cells - stencil_before)) +
           stencil;
}

double weighted_mean(const MeanHeadway& mean, const Wave& wave, std::span<const double> values) {
    const double sum = std::accumulate(values.begin(), values.begin() + wave.size(), 0.0);
    return (sum / wave.per_delay + mean.spare_low * values[wave.plateau(true)] +
            mean.spare_high * values[wave.plateau(false)]) /
           (static_cast<double>(wave.size()) / wave.per_delay + mean.spare_low + mean.spare_high);
}

/// The discrete equations about one wave. Headways and speeds count from a point (h0, V0) of V. The
/// extra unknowns are log T and b = (v_B + V0) T - h0, in units that make them like headways.
class Equations {
public:
    Equations(const Law& law, const Wave& wave, Lateness late)
        : wave_(wave),
          late_(late.cells),
          h0_(law.ov().steepest_headway()),
          v0_(law.ov().speed(h0_)),
          swing_(wave.swing()),
          a_delay_(law.a() * wave.delay),
          gain_(-1 / std::expm1(-a_delay_ / wave.per_delay)),
          cells_(integrate_cells(law, wave, late.offset, h0_)),
          residual_(wave.h.size()),
          by_delay_(wave.h.size()) {
        const int m = wave.per_delay;
        const double b = (wave.backward_speed + v0_) * wave.delay - h0_;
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
            const double integral = wave.delay * (static_cast<double>(window) + gain_ * edges);
            residual_[j] = gain_ * rise + h - h0_ - b - integral;
            const double edges_rate = cell(j + m).early_rate - cell(j).early_rate;
            by_delay_[j] = a_delay_ * (gain_rate * (rise - wave.delay * edges) -
                                       wave.delay * gain_ * edges_rate) -
                           integral;
            const double edges_drift = cell(j + m).early_drift - cell(j).early_drift;
            by_delay_[j] -= offset_rate * wave.delay * (window_drift + gain_ * edges_drift);
            window_drift += cell(j + m).whole_drift - cell(j).whole_drift;
            window += static_cast<long double>(cell(j + m).whole) - cell(j).whole;
        }
    }

    struct Step {
        std::vector<double> change;  ///< of each node, then of the two extra unknowns
        bool past_fold;
    };

    [[nodiscard]] Step newton_step(std::array<int, 2> fronts,
                                   const std::optional<MeanHeadway>& mean) const {
        const int m = wave_.per_delay;
        const auto width = band_width(wave_, late_);
        // Column c is node c - stencil_before, so that row j starts at column j.
        std::vector<double> window(width + 1);
        const auto add = [](double* to, const Weights& gradient, double factor) {
            for (int i = 0; i < stencil; ++i) {
                to[i] += factor * gradient[i];
            }
        };
        for (int i = 0; i < m; ++i) {
            add(&window[i], cell(i).whole_gradient, -wave_.delay);
        }
        const auto next_row = [&](std::size_t row, std::span<double> entries) {
            const auto j = static_cast<int>(row);
            std::copy_n(window.begin(), width, entries.begin());
            add(entries.data(), cell(j).early_gradient, wave_.delay * gain_);
            add(&entries[m], cell(j + m).early_gradient, -wave_.delay * gain_);
            entries[stencil_before + late_] += 1 - gain_;
            entries[stencil_before + late_ + 1] += gain_;
            entries[width] = by_delay_[row] / swing_;
            entries[width + 1] = -1;
            entries[width + 2] = -residual_[row];
            add(window.data(), cell(j).whole_gradient, wave_.delay);
            add(&window[m], cell(j + m).whole_gradient, -wave_.delay);
            std::shift_left(window.begin(), window.end(), 1);
        };
        const auto column = [&](int node) {
            return static_cast<std::size_t>((node + stencil_before) % wave_.size());
        };
        BandSolution step =
            solve({wave_.h.size(), width, next_row, {column(fronts[0]), column(fronts[1])}});
        for (std::vector<double>* part : {&step.held, &step.freed}) {
            std::rotate(part->begin(), part->begin() + stencil_before, part->end() - 2);
        }
        if (!mean) {
            return {std::move(step.held), false};
        }
        const double mean_gain = weighted_mean(*mean, wave_, step.freed);
        const double freed =
            (mean->value - mean->of(wave_) - weighted_mean(*mean, wave_, step.held)) / mean_gain;
        std::ranges::transform(step.held, step.freed, step.held.begin(),
                               [&](double held, double unit) { return held + freed * unit; });
        // On the stable branch a shorter jam means a longer ring, and the wave shrinks as the mean
        // headway leaves V's steep part. Past the fold both are the other way round.
        const double growth =
            (step.freed[wave_.highest()] - step.freed[wave_.lowest()]) / mean_gain;
        return {std::move(step.held),
                !mean->is_known_stable && mean_gain < 0 && growth * (mean->value - h0_) > 0};
    }

    [[nodiscard]] Wave moved(const std::vector<double>& step, double share) const {
        Wave wave = wave_;
        for (int j = 0; j < wave.size(); ++j) {
            wave.h[j] += share * step[j];
        }
        const double b = (wave.backward_speed + v0_) * wave.delay + share * step.back();
        wave.delay *= std::exp(share * step[wave.size()] / swing_);
        wave.backward_speed = b / wave.delay - v0_;
        return wave;
    }

private:
    [[nodiscard]] const CellIntegrals& cell(int i) const {
        return cells_[i < wave_.size() ? i : i - wave_.size()];
    }

    const Wave& wave_;
    int late_;  ///< row j is about the node this many after j
    double h0_, v0_, swing_, a_delay_;
    double gain_;  ///< 1 / (1 - e^(-a T / per_delay))
    std::vector<CellIntegrals> cells_;
    std::vector<double> residual_, by_delay_;
};

}  // namespace

WorkLimit::WorkLimit(const Law& law, double work)
    : held_back_(law.has_constant_coupling() ? 0 : std::max(work_left - work, 0.0)) {
    work_left = held_back_ > 0 ? work : work_left;
}

WorkLimit::~WorkLimit() { work_left += held_back_; }

double MeanHeadway::of(const Wave& wave) const { return weighted_mean(*this, wave, wave.h); }

bool converge(const Law& law, Wave& wave, const std::optional<MeanHeadway>& mean,
              int most_iterations) {
    const double first_swing = wave.swing();
    const double level =
        mean ? wave.h[wave.lowest()] + first_swing / 2 : law.ov().steepest_headway();
    const std::optional<std::array<int, 2>> fronts = wave.fronts(level);
    if (!fronts || wave.h[wave.lowest()] <= law.contact() || work_of(wave) > most_work ||
        wave.size() > most_nodes) {
        return false;
    }
    Lateness late;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        if (law.delay() > wave.delay * wave.size() / wave.per_delay) {
            return false;  // T has run away
        }
        late = late.of(law, wave);
        if (work_left <= 0) {
            return false;
        }
        work_left -= work_of(wave);
        if (band_width(wave, late.cells) > wave.h.size()) {
            return false;
        }
        const Equations equations(law, wave, late);
        const auto [step, past_fold] = equations.newton_step(*fronts, mean);
        const double size =
            std::abs(std::ranges::max(step, {}, [](double x) { return std::abs(x); })) /
            wave.swing();
        if (!std::isfinite(size + step.back())) {
            return false;
        }
        // A long step leaves the linearisation behind, and none may close half of a gap.
        double share = std::min(1.0, 0.2 / size);
        for (int j = 0; j < wave.size() && std::isfinite(law.contact()); ++j) {
            share =
                step[j] < 0 ? std::min(share, (law.contact() - wave.h[j]) / step[j] / 2) : share;
        }
        wave = equations.moved(step, share);
        if (size < 1e-6) {  // the next would be its square
            return !past_fold && law.headways().contains(wave.h[wave.lowest()]) &&
                   wave.swing() > 1e-2 * first_swing &&
                   wave.fronts(wave.h[wave.lowest()] + wave.swing() / 2);
        }
    }
    return false;
}

bool converge_grid(const Law& law, Wave& wave, const std::optional<MeanHeadway>& mean,
                   double accuracy) {
    // With corners the error swings with their place in the cell, so one agreement may be luck.
    const bool smooth = law.ov().smoothness() == model::Smoothness::smooth;
    double earlier_change = smooth ? 0 : 1;
    while (true) {
        Wave fine = wave.refined();
        const Wave before = fine;
        if (!converge(law, fine, mean, 10)) {
            return false;
        }
        const double swing = fine.swing();
        const double level = law.ov().steepest_headway();
        const auto line = [&](const Wave& w) {
            return w.delay * (w.backward_speed + law.ov().speed(level));
        };
        const auto shift = [&](int node) {
            return std::abs(fine.h[node] - before.h[node]) / swing;
        };
        const double change =
            std::max({std::abs(fine.delay / wave.delay - 1),
                      std::abs(line(fine) - line(wave)) / std::max(swing, std::abs(level)),
                      shift(fine.lowest()) / 10, shift(fine.highest()) / 10});
        wave = std::move(fine);
        if (change < accuracy && earlier_change < 64 * accuracy) {
            return true;
        }
        earlier_change = smooth ? 0 : change;
    }
}

}  // namespace rondo::theory
