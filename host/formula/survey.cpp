#include "formula/survey.hpp"

#include <algorithm>
#include <deque>
#include <numeric>

#include "formula/scrutiny.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

/// Samples run from 2^-20 to 2^30, which covers any sensible unit of length.
constexpr int first_octave = -20, last_octave = 30, per_octave = 16;
/// Of all the change in V', within what counts as V's core.
constexpr double core_share = 0.9;
/// Below headway 0, V is followed until it is this many times as steep as anywhere above.
constexpr double steepest_below_zero = 8;
/// In widths from V's steepest point. No cell goes further.
constexpr double furthest = 1 << 20;

using Samples = std::vector<model::Point>;

double secant(const model::Point& from, const model::Point& to) {
    return (to.speed - from.speed) / (to.headway - from.headway);
}

/// From 0 outwards, up to the first that is not finite.
Samples sample(const Expression& formula, double sign) {
    Samples samples{{0, formula.at(0).speed}};
    for (int i = first_octave * per_octave;
         i <= last_octave * per_octave && std::isfinite(samples.back().speed); ++i) {
        const double h = sign * std::exp2(static_cast<double>(i) / per_octave);
        samples.push_back({h, formula.at(h).speed});
    }
    return samples;
}

/// The headway between two, with a value at the first only, at which V loses it.
double first_fault(const Expression& formula, double sound, double faulty) {
    for (double h = 0; h = std::midpoint(sound, faulty), h != sound && h != faulty;) {
        (std::isfinite(formula.at(h).speed) ? sound : faulty) = h;
    }
    return faulty;
}

/// Drops the samples at and near a fault, and returns where that is. An exponential that overflows
/// long after V has ceased to change is none.
std::optional<double> cut_at_fault(const Expression& formula, Samples& samples) {
    if (std::isfinite(samples.back().speed)) {
        return std::nullopt;
    }
    const double faulty = samples.back().headway;
    samples.pop_back();
    const model::Point last = samples.back();
    const std::size_t kept = std::max<std::ptrdiff_t>(std::ssize(samples) - per_octave, 1);
    const bool is_overflow = std::abs(faulty) > 1 &&
                             std::all_of(samples.begin() + std::ptrdiff_t(kept) - 1, samples.end(),
                                         [&](auto p) {
                                             return std::abs(p.speed - last.speed) <=
                                                    formula_accuracy * std::abs(last.speed);
                                         }) &&
                             !std::isfinite(formula.at(2 * faulty).speed);
    if (is_overflow) {
        return std::nullopt;
    }
    if (faulty > 0) {
        samples.resize(kept);  // V is often steep before a fault
    }
    return first_fault(formula, last.headway, faulty);
}

/// Halves an interval towards its steepest point, and returns that and its slope.
model::Point zoom(const Expression& formula, model::Point from, model::Point to, double speeds) {
    // Rounding would take over below these shares of the speeds and of the headway.
    constexpr double least_rise = 1e-9, least_run = 1e-13;
    constexpr std::size_t halvings_compared = 10;
    std::deque<model::Point> spans;  // runs and rises
    while (true) {
        const model::Point span{to.headway - from.headway, std::abs(to.speed - from.speed)};
        spans.push_back(span);
        if (span.speed <= least_rise * speeds || span.headway <= least_run * to.headway) {
            break;
        }
        const double h = std::midpoint(from.headway, to.headway);
        const model::Point middle{h, formula.at(h).speed};
        if (!std::isfinite(middle.speed)) {
            refuse_not_finite(h);
        }
        (std::abs(middle.speed - from.speed) > std::abs(to.speed - middle.speed) ? to : from) =
            middle;
    }
    const model::Point last = spans.back();
    const model::Point earlier =
        spans[spans.size() - std::min(spans.size(), halvings_compared + 1)];
    // Over those halvings a pole's rise grows, a jump's stays, and a root's shrinks too slowly.
    constexpr double pole = 2, jump = 0.25, root = 4;
    if (last.speed > pole * earlier.speed) {
        refuse_not_finite(to.headway);
    }
    if (last.speed / last.headway > root * earlier.speed / earlier.headway) {
        last.speed > jump* earlier.speed
            ? refuse_jump(to.headway)
            : refuse(
                  "V is infinitely steep at headway {:.6g}, which no time step can follow; give "
                  "it a finite slope there",
                  from.headway);
    }
    return {std::midpoint(from.headway, to.headway), earlier.speed / earlier.headway};
}

/// The samples, from 0, over which V does most of its bending.
std::size_t core_size(const Samples& samples, std::size_t steepest) {
    std::vector<double> bends{0, 0};
    for (std::size_t i = 2; i < samples.size(); ++i) {
        bends.push_back(bends.back() + std::abs(secant(samples[i - 1], samples[i]) -
                                                secant(samples[i - 2], samples[i - 1])));
    }
    constexpr double rounding = 1e-4;  // of the slope: what the shortest secants add up to
    const double slope = std::abs(secant(samples[steepest - 1], samples[steepest]));
    const auto bent = static_cast<std::size_t>(
        bends.back() > rounding * slope
            ? std::ranges::lower_bound(bends, core_share * bends.back()) - bends.begin()
            : -first_octave * per_octave);
    return std::min(bent + per_octave, samples.size());
}

/// The samples from `first` on lie on one line. This is the first from which all of V does.
std::size_t past_last_feature(Scrutiny& scrutiny, const Samples& samples, std::size_t first,
                              double speeds) {
    for (std::size_t from = first, to = 0; from + 1 < samples.size(); from = to) {
        to = std::min(from + per_octave, samples.size() - 1);
        const model::Point p = samples[from];
        const model::Point q = samples[to];
        const double accuracy =
            formula_accuracy * std::max({speeds, std::abs(p.speed), std::abs(q.speed)});
        const auto is_on_line = [&](double h, const Expression::Value& value) {
            return std::abs(value.speed - p.speed - secant(p, q) * (h - p.headway)) <= 2 * accuracy;
        };
        if (!scrutiny.holds_over({std::min(p.headway, q.headway), std::max(p.headway, q.headway)},
                                 accuracy, is_on_line)) {
            first = to;
        }
    }
    return first;
}

/// Where V begins to run straight, if it does for some octaves.
std::optional<End> straight_end(Scrutiny& scrutiny, const Samples& samples, double speeds) {
    const model::Point last = samples.back();
    const auto is_long = [&](std::size_t first) { return first + per_octave / 2 < samples.size(); };
    for (const double slope :
         {0.0, secant(samples[samples.size() / 2], last),
          secant(samples[samples.size() - std::min<std::size_t>(samples.size(), 2 * per_octave)],
                 last)}) {
        // From the inside out: far from the origin the line's own rounding is too large.
        std::size_t first = samples.size() - 1;
        const auto is_on_line = [&](const model::Point& p, const model::Point& q) {
            return std::abs(q.speed - p.speed - slope * (q.headway - p.headway)) <=
                   formula_accuracy / per_octave * std::max(speeds, std::abs(q.speed));
        };
        while (first > 0 && is_on_line(samples[first - 1], samples[first])) {
            --first;
        }
        first = is_long(first) ? past_last_feature(scrutiny, samples, first, speeds) : first;
        if (is_long(first)) {
            return End{samples[first].headway, End::Beyond::straight, slope};
        }
    }
    return std::nullopt;
}

End end_of(Scrutiny& scrutiny, const Samples& samples, std::optional<double> fault,
           const Survey& core) {
    End end{samples.back().headway, fault ? End::Beyond::not_finite : End::Beyond::too_far, 0,
            fault.value_or(0)};
    end = (fault ? std::nullopt : straight_end(scrutiny, samples, core.speeds)).value_or(end);
    const double distance = end.headway - core.steepest_headway;
    if (std::abs(distance) > furthest * core.width) {
        end.headway = core.steepest_headway + std::copysign(furthest * core.width, distance);
        end.beyond = End::Beyond::too_far;
    }
    return end;
}

End low_end(const Expression& formula, const Survey& core) {
    Scrutiny scrutiny(formula, core.is_thorough);
    Samples samples = sample(formula, -1);
    const std::optional<double> fault = cut_at_fault(formula, samples);
    const auto steep = std::ranges::adjacent_find(samples, [&](const auto& p, const auto& q) {
        return std::abs(secant(p, q)) > steepest_below_zero * core.steepest_slope;
    });
    return steep == samples.end() ? end_of(scrutiny, samples, fault, core)
                                  : End{steep->headway, End::Beyond::too_far};
}

}  // namespace

void refuse_not_finite(double headway) {
    refuse(
        "V is not finite at headway {:.6g}, where cars can go; keep the formula in its range with "
        "min or max, as in sqrt(max(h - 1, 0) + 1)",
        headway);
}

void refuse_jump(double headway) {
    refuse("V jumps at headway {:.6g}; make it continuous, or use the kind \"step\"", headway);
}

Survey survey(const Expression& formula, bool is_thorough) {
    Samples samples = sample(formula, 1);
    if (samples.size() == 1) {
        refuse_not_finite(0);
    }
    const std::optional<double> fault = cut_at_fault(formula, samples);
    if (samples.size() <= 2 * per_octave) {
        refuse_not_finite(fault.value_or(0));
    }
    const auto steepness = [&](std::size_t i) {
        return std::abs(secant(samples[i - 1], samples[i]));
    };
    constexpr double clearly = 1.001;  // more than rounding, so that a straight V has no far peak
    std::size_t steepest = 1;
    for (std::size_t i = 2; i < samples.size(); ++i) {
        steepest = steepness(i) > clearly * steepness(steepest) ? i : steepest;
    }
    if (steepest + per_octave >= samples.size()) {
        fault ? refuse_not_finite(*fault)
              : refuse(
                    "V grows ever steeper with the headway, which no time step can follow; "
                    "bound it, as in min(v0, h^2)");
    }
    Survey core{};
    double rise = 0;
    const std::size_t size = std::max(core_size(samples, steepest), steepest + per_octave);
    for (std::size_t i = 1; i < size; ++i) {
        core.speeds =
            std::max({core.speeds, std::abs(samples[i].speed), std::abs(samples[0].speed)});
        rise += std::abs(samples[i].speed - samples[i - 1].speed);
    }
    const model::Point peak = zoom(formula, samples[steepest - 1], samples[steepest], core.speeds);
    core.steepest_headway = peak.headway;
    core.steepest_slope = std::max(peak.speed, steepness(steepest));
    core.width = rise > 0 ? rise / core.steepest_slope : 1;
    core.is_thorough = is_thorough;
    Scrutiny scrutiny(formula, is_thorough);
    core.high = end_of(scrutiny, samples, fault, core);
    core.unproven_from = scrutiny.unproven_from();
    core.low = low_end(formula, core);
    return core;
}

std::vector<double> choice_changes(const Expression& formula, Interval between, std::size_t most) {
    std::vector<double> changes;
    const std::uint64_t last = formula.at(between.high).choices;
    for (double low = between.low; changes.size() < most;) {
        const std::uint64_t first = formula.at(low).choices;
        if (first == last) {
            break;
        }
        double high = between.high;
        // Near 0 the doubles lie far closer than matters.
        const double closest = 1e-18 * between.width();
        for (double h = 0;
             h = std::midpoint(low, high), h != low && h != high && high - low > closest;) {
            (formula.at(h).choices == first ? low : high) = h;
        }
        // Of two neighbouring doubles, the one that a person wrote is likelier to be short.
        changes.push_back(low <= 0 && high >= 0              ? 0
                          : static_cast<float>(high) == high ? high
                                                             : low);
        low = high;
    }
    return changes;
}

}  // namespace rondo
