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

double work_of(const Law& law, const Wave& wave) {
    constexpr double driving = 5000;  // through one cell, by its time
    return wave.size() * (2 * std::pow(wave.per_lag + stencil, 2) +
                          (law.allows(Shortcut::integral_form) ? 0 : driving));
}

bool Equations::can_take(const Law& law, const Wave& wave) {
    return work_of(law, wave) <= most_work && wave.size() <= most_nodes &&
           law.reaction_time() <= wave.lag * wave.size() / wave.per_lag &&
           band_width(wave, Lateness{}.of(law, wave).cells + 1) <= wave.h.size();
}

Equations::Equations(const Wave& wave, Lateness late)
    : wave_(wave), late_(late), width_(band_width(wave, late.cells)) {}

std::unique_ptr<Equations> Equations::about(const Law& law, const Wave& wave, Lateness late) {
    return (law.allows(Shortcut::integral_form) ? integral_equations : driven_equations)(law, wave,
                                                                                         late);
}

BandSolution Equations::solve(std::vector<std::size_t> pins,
                              std::span<const double> by_parameter) const {
    const std::size_t size = wave_.h.size();
    for (std::size_t& pin : pins) {
        pin = pin < size ? (pin + stencil_before) % size : pin;
    }
    BandSolution step = theory::solve({size, width_, rows(by_parameter), std::move(pins)});
    const auto by_node = [&](std::vector<double>& part) {
        std::rotate(part.begin(), part.begin() + stencil_before, part.begin() + wave_.size());
    };
    by_node(step.held);
    std::ranges::for_each(step.freed, by_node);
    return step;
}

}  // namespace rondo::theory
