#include "theory/collocation.hpp"

#include <algorithm>
#include <numeric>

#include "theory/equations.hpp"

namespace rondo::theory {
namespace {

thread_local double work_left = HUGE_VAL;

struct Step {
    Change change;
    bool past_fold;
};

Step newton_step(const Law& law, const Wave& wave, Lateness late, std::array<int, 2> fronts,
                 const std::optional<MeanHeadway>& mean) {
    BandSolution step = Equations::about(law, wave, late)->solve({fronts.begin(), fronts.end()});
    if (!mean) {
        return {std::move(step.held), false};
    }
    const Change& unit = step.freed.back();
    const double mean_gain = mean->of(wave, unit);
    const double freed = (mean->value - mean->of(wave) - mean->of(wave, step.held)) / mean_gain;
    std::ranges::transform(step.held, unit, step.held.begin(),
                           [&](double held, double per_unit) { return held + freed * per_unit; });
    // On the stable branch a shorter jam means a longer ring, and the wave shrinks as the mean
    // headway leaves V's steep part. Past the fold both are the other way round.
    const double growth = (unit[wave.highest()] - unit[wave.lowest()]) / mean_gain;
    return {std::move(step.held), !mean->is_known_stable && mean_gain < 0 &&
                                      growth * (mean->value - front_level(law, wave)) > 0};
}

}  // namespace

WorkLimit::WorkLimit(const Law& law, double work)
    : held_back_(law.has_constant_coupling() ? 0 : std::max(work_left - work, 0.0)) {
    work_left = held_back_ > 0 ? work : work_left;
}

WorkLimit::~WorkLimit() { work_left += held_back_; }

double MeanHeadway::of(const Wave& wave, std::span<const double> values) const {
    double sum = std::accumulate(values.begin(), values.begin() + wave.size(), 0.0) / wave.per_lag;
    sum += spare_low != 0 ? spare_low * values[wave.plateau(true)] : 0;
    sum += spare_high != 0 ? spare_high * values[wave.plateau(false)] : 0;
    return sum / (static_cast<double>(wave.size()) / wave.per_lag + spare_low + spare_high);
}

bool converge(const Law& law, Wave& wave, const std::optional<MeanHeadway>& mean,
              int most_iterations) {
    const double first_swing = wave.swing();
    const double level = mean ? wave.h[wave.lowest()] + first_swing / 2 : front_level(law, wave);
    const std::optional<std::array<int, 2>> fronts = wave.fronts(level);
    if (!fronts || wave.h[wave.lowest()] <= law.contact()) {
        return false;
    }
    Lateness late;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        if (work_left <= 0 || !Equations::can_take(law, wave)) {
            return false;
        }
        work_left -= work_of(law, wave);
        late = late.of(law, wave);
        const auto [step, past_fold] = newton_step(law, wave, late, *fronts, mean);
        const double size = size_of(step, wave);
        if (!std::isfinite(size + step.back())) {
            return false;
        }
        // A long step leaves the linearisation behind.
        wave = moved(law, wave, step, std::min({1.0, 0.2 / size, safe_share(law, wave, step)}));
        if (size < 1e-6) {  // the next would be its square
            return !past_fold && law.headways().contains(wave.h[wave.lowest()]) &&
                   wave.swing() > 1e-2 * first_swing &&
                   wave.fronts(wave.h[wave.lowest()] + wave.swing() / 2);
        }
    }
    return false;
}

double grid_change(const Law& law, const Wave& before, const Wave& after) {
    const double swing = after.swing();
    const double level = law.ov().steepest_headway();
    const auto line = [&](const Wave& w) {
        return w.lag * (w.backward_speed + law.ov().speed(level));
    };
    const auto shift = [&](int node) { return std::abs(after.h[node] - before.h[node]) / swing; };
    return std::max({std::abs(after.lag / before.lag - 1),
                     std::abs(line(after) - line(before)) / std::max(swing, std::abs(level)),
                     shift(after.lowest()) / 10, shift(after.highest()) / 10});
}

bool refine_until(const Law& law, double accuracy,
                  const std::function<std::optional<double>()>& refine) {
    // With corners the error swings with their place in the cell, so one agreement may be luck.
    const bool smooth = law.smoothness() == model::Smoothness::smooth;
    accuracy = std::max(accuracy, best_accuracy(law));
    double earlier_change = smooth ? 0 : 1;
    while (const std::optional<double> change = refine()) {
        if (*change < accuracy && earlier_change < 64 * accuracy) {
            return true;
        }
        earlier_change = smooth ? 0 : *change;
    }
    return false;
}

bool converge_grid(const Law& law, Wave& wave, const std::optional<MeanHeadway>& mean,
                   double accuracy) {
    return refine_until(law, accuracy, [&]() -> std::optional<double> {
        const Wave before = wave.refined();
        Wave fine = before;
        if (!converge(law, fine, mean, 10)) {
            return std::nullopt;
        }
        wave = std::move(fine);
        return grid_change(law, before, wave);
    });
}

}  // namespace rondo::theory
