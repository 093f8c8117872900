// The cycle on a finite ring. A wave that is easy to find, with plateaus of fair length, is
// followed to the ring's mean headway. That keeps to the stable branch, and finds the fold if it
// ends first.
#include <algorithm>

#include "law/stability.hpp"
#include "support/fail.hpp"
#include "support/roots.hpp"
#include "theory/collocation.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"
#include "theory/passage.hpp"
#include "theory/sine.hpp"

namespace rondo::theory {
namespace {

/// The fronts of the wide wave, moved to the spacing that the ring suggests. Plateaus longer than
/// the wide wave's hold nothing new and are left out.
std::optional<Cycle> from_fronts(const Law& law, const FiniteRing& ring, const Wave& wide,
                                 double least_share) {
    const std::array<int, 2> fronts = wide.fronts(front_level(law, wide)).value();
    const int fall = fronts[0];
    const int rise = fronts[1];
    const int wide_low = (rise - fall + wide.size()) % wide.size();
    const int wide_high = wide.size() - wide_low;
    const double h_low = wide.h[wide.plateau(true)];
    const double h_high = wide.h[wide.plateau(false)];
    const int nodes = static_cast<int>(std::lround(ring.wave_cars() * wide.per_lag));

    const double wide_mean = MeanHeadway{}.of(wide);
    const double by_lever =
        wide_low +
        ((h_high - ring.headway) * nodes - (h_high - wide_mean) * wide.size()) / (h_high - h_low);
    const double least_low = std::min(least_share * wide_low, nodes / 2.0);
    const double least_high = std::min(least_share * wide_high, nodes / 2.0);
    const auto all_low =
        static_cast<int>(std::lround(std::clamp(by_lever, least_low, nodes - least_high)));
    const int low = std::min(all_low, wide_low + wide.per_lag);
    const int high = std::min(nodes - all_low, wide_high + wide.per_lag);

    // The headway `since` nodes after a front, held at the plateaus on either side of it.
    const auto falling = [&](int since) {
        return wide.at(fall + std::clamp(since, -wide_high / 2, wide_low / 2));
    };
    const auto rising = [&](int since) {
        return wide.at(rise + std::clamp(since, -wide_low / 2, wide_high / 2));
    };
    Cycle start{{{}, wide.per_lag, wide.lag, wide.backward_speed, wide.may_overshoot},
                {0, static_cast<double>(all_low - low) / wide.per_lag,
                 static_cast<double>(nodes - all_low - high) / wide.per_lag}};
    const int size = low + high;
    for (int node = 0; node < size; ++node) {
        double h = h_high;
        for (const int image : {-size, 0, size}) {
            h += falling(node + image) - falling(-wide.size()) + rising(node + image - low) -
                 rising(-wide.size());
        }
        start.wave.h.push_back(h);
    }
    start.mean.value = start.mean.of(start.wave);
    return size >= 2 * wide.per_lag + stencil && converge(law, start.wave, start.mean, 25)
               ? std::optional(start)
               : std::nullopt;
}

/// On a short ring the wave is nearly a sine, so large that V's mean slope over it is critical.
std::optional<Cycle> from_sine(const Law& law, const FiniteRing& ring) {
    const double centre = least_stable_headway(law);
    const double critical = waves_at(law, centre).neutral(ring.wave_cars()).slope;
    const double amplitude =
        root_beyond([&](double size) { return felt_slope(law.ov(), centre, size) - critical; },
                    1e-6 * law.ov().shape().width, 0.01 * law.ov().shape().width);
    Cycle start{sine_wave(law, ring, centre, amplitude), {centre}};
    return std::isfinite(amplitude) && converge(law, start.wave, start.mean, 30)
               ? std::optional(start)
               : std::nullopt;
}

std::optional<Cycle> from_wide_wave(const Law& law, const FiniteRing& ring) try {
    constexpr double depth = 32;
    const int multiple = ring.grid_multiple();
    const std::vector<Interval>& unstable = unstable_ranges(law, long_ring);
    if (unstable.size() != 1 || !std::isfinite(unstable[0].width())) {
        return std::nullopt;
    }
    std::optional<Wave> wide = law.allows(Shortcut::chords) ? wide_wave(law, depth, multiple)
                                                            : any_wide_wave(law, depth, multiple);
    if (wide && wide->per_lag < 8) {
        wide = wide->refined();
    }
    for (const double least_share : {0.2, 0.4, 1.0}) {
        if (auto start = wide ? from_fronts(law, ring, *wide, least_share) : std::nullopt) {
            return start;
        }
    }
    return std::nullopt;
} catch (const NoPrediction&) {
    return std::nullopt;
}

std::optional<Cycle> from_search(const Law& law, const FiniteRing& ring) {
    if (law.allows(Shortcut::chords)) {
        return std::nullopt;
    }
    std::optional<Cycle> found = dense_cycle(law, ring);
    found = found ? found : likeliest_cycle(law, ring);
    if (found) {
        found->mean.is_known_stable = false;  // it is yet to be followed
    }
    return found;
}

Cycle find_foothold(const Law& law, const FiniteRing& ring) {
    // Outside the OV family a front may be longer than a short ring.
    const bool is_short = ring.wave_cars() <= most_searched_cars && !law.allows(Shortcut::chords);
    for (const auto way :
         {is_short ? from_search : from_wide_wave, is_short ? from_sine : from_search,
          is_short ? from_wide_wave : from_sine}) {
        if (auto start = way(law, ring)) {
            return *start;
        }
    }

    throw_solver_failed(law);
}

void follow_to(const Law& law, const FiniteRing& ring, Cycle& at) {
    const double first_swing = at.wave.swing();
    const double car_worth = first_swing / ring.wave_cars();  // moves a front by one car
    for (double stride = car_worth; at.mean.value != ring.headway;) {
        Cycle trial = at;
        trial.mean.value = std::clamp(ring.headway, at.mean.value - stride, at.mean.value + stride);
        if (converge(law, trial.wave, trial.mean, 8) &&
            trial.wave.swing() > 0.7 * at.wave.swing()) {
            stride = 1.3 * std::abs(trial.mean.value - at.mean.value);
            at = std::move(trial);
        } else {
            stride = std::abs(trial.mean.value - at.mean.value) / 3;
        }
        if (at.mean.value != ring.headway &&
            (stride < 1e-5 * car_worth || at.wave.swing() < 1e-3 * first_swing)) {
            throw_branch_ends(law, ring, at.mean.value);
        }
    }
}

/// The least and the greatest of a periodic series, between its points.
std::pair<double, double> extremes(const std::vector<double>& values) {
    const std::size_t period = values.size() - 1;
    const auto peak = [&](auto place) {
        const auto i = static_cast<std::size_t>(place - values.begin());
        const double before = values[(i + period - 1) % period];
        const double after = values[(i + 1) % period];
        const double bend = before - 2 * *place + after;
        return bend == 0 ? *place : *place - (after - before) * (after - before) / (8 * bend);
    };
    const auto [lowest, highest] = std::minmax_element(values.begin(), values.end() - 1);
    return {peak(lowest), peak(highest)};
}

/// Where a law jumps the speed turns at a corner, and so at the end of a stride.
std::pair<double, double> speed_range(const Law& law, const Wave& wave) {
    Interval speeds;
    for (const std::vector<Stride>& cell :
         strides_through(law, wave, Lateness{}.of(law, wave).offset)) {
        for (const Stride& stride : cell) {
            speeds = speeds.with(stride.speed_before);
        }
    }
    return {speeds.low, speeds.high};
}

/// Puts back the plateaus that were left out, each as one long stride.
void restore_plateaus(Curve& curve, const MeanHeadway& mean, const Wave& wave) {
    for (const bool low : {true, false}) {
        const double duration = (low ? mean.spare_low : mean.spare_high) * wave.lag;
        if (duration > 0) {
            const auto per_lag = static_cast<int>(std::lround(wave.lag / curve.t[1]));
            const int i =
                Wave{{curve.h.begin(), curve.h.end() - 1}, per_lag, 0, 0, wave.may_overshoot}
                    .plateau(low);
            for (std::vector<double>* column : {&curve.t, &curve.h, &curve.v, &curve.F}) {
                column->insert(column->begin() + i, double{(*column)[i]});
            }
            for (auto later = static_cast<std::size_t>(i) + 1; later < curve.t.size(); ++later) {
                curve.t[later] += duration;
                curve.F[later] += duration * curve.v[i];
            }
        }
    }
}

}  // namespace

bool has_only_main_branch(const Law& law, const FiniteRing& ring) {
    const OvFunction& ov = law.ov();
    return law.is_plain() &&
           (ov.has_bell_slope() || ov.smoothness() == model::Smoothness::discontinuous) &&
           !linearly_unstable(law, ring.wave_cars(), ring.headway);
}

void throw_branch_ends(const Law& law, const FiniteRing& ring, double last_headway) {
    throw NoPrediction(
        NoPrediction::Reason::no_jam,
        has_only_main_branch(law, ring)
            ? fmt::format("no jam exists at headway {}: on a ring of {} cars it ends near headway "
                          "{:.6g}; use a headway on the other side of that",
                          ring.headway, ring.cars, last_headway)
            : fmt::format("no jam was found at headway {}: on a ring of {} cars the one that was "
                          "followed ends near headway {:.6g}; move the headway to the other side "
                          "of that, or simulate the ring with `rondo ring`",
                          ring.headway, ring.cars, last_headway));
}

Cycle foothold(const Law& law, const FiniteRing& ring) {
    Cycle at = find_foothold(law, ring);
    at.rough_per_lag = at.wave.per_lag;
    return at;
}

Cycle main_cycle(const Law& law, const FiniteRing& ring) {
    Cycle at = foothold(law, ring);
    follow_to(law, ring, at);
    if (!converge_grid(law, at.wave, at.mean, ring.accuracy)) {
        throw_solver_failed(law);
    }
    return at;
}

std::optional<Cycle> deep_cycle(const Law& law, const FiniteRing& ring) try {
    std::optional<Cycle> at = dense_cycle(law, ring);
    if (!at) {
        return std::nullopt;
    }
    at->mean.is_known_stable = false;
    follow_to(law, ring, *at);
    return converge_grid(law, at->wave, at->mean, ring.accuracy) ? at : std::nullopt;
} catch (const NoPrediction&) {
    return std::nullopt;
}

void describe_ring(const Law& law, double headway, Prediction& prediction) {
    prediction.v_mean = headway / prediction.T - prediction.v_B;
    // Where the ring's own line meets V. A short ring turns before it gets there.
    if (const std::optional<Interval> cusps = find_cusps(law.ov(), prediction.T, prediction.v_B);
        cusps && law.headways().contains(cusps->low) && law.ov().slope(cusps->low) >= 0) {
        prediction.h_C = cusps->low;
        prediction.h_F = cusps->high;
        describe_cusps(law, prediction);
    }
}

Prediction describe_cycle(const Law& law, const Cycle& cycle, bool curves) {
    const Wave& wave = cycle.wave;
    Prediction p;
    p.method = "collocation, finite ring";
    p.T = wave.lag;
    p.v_B = wave.backward_speed;
    p.T_other = cycle.other_lag;
    Curve motion = motion_of(law, wave);
    std::tie(p.h_min, p.h_max) = extremes(motion.h);
    std::tie(p.v_min, p.v_max) = extremes(motion.v);
    // A parabola overshoots where the speed turns at a corner of V. But with a coupling and a delay
    // the speed itself can leave the range of V.
    if (law.smoothness() == model::Smoothness::jumps) {
        std::tie(p.v_min, p.v_max) = speed_range(law, finely_from_front(law, wave));
    }
    p.v_min = std::max(p.v_min, law.driver().min_speed);
    if (!law.ov().is_derived() && (law.is_bare() || law.reaction_time() == 0)) {
        p.v_min = std::max(p.v_min, law.ov().speed(p.h_min));
        p.v_max = std::min(p.v_max, law.ov().speed(p.h_max));
    }
    describe_ring(law, cycle.mean.value, p);
    if (curves) {
        restore_plateaus(motion, cycle.mean, wave);
        p.curves.push_back(std::move(motion));
    }
    return p;
}

}  // namespace rondo::theory
