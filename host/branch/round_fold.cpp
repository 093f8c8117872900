#include "branch/round_fold.hpp"

#include "branch/tracer.hpp"
#include "law/stability.hpp"
#include "support/fail.hpp"
#include "support/roots.hpp"
#include "theory/general.hpp"

namespace rondo::theory {
namespace {

/// Of the wave's swing and V's width together: no fold is further from a jam's mean headway.
constexpr double furthest = 100;

/// The headways from the cycle's own on, up or down.
Family headways_beyond(const RingSetup& ring, const Cycle& cycle, bool rises) {
    const double own = cycle.mean.value;
    const double scale = cycle.wave.swing() + ring.ov->shape().width;
    const Interval allowed = ring.law().headways();
    return {[ring](double headway) {
                RingSetup other = ring;
                other.headway = headway;
                return other;
            },
            rises ? Interval{own, std::min(own + furthest * scale, allowed.high)}
                  : Interval{std::max(own - furthest * scale, allowed.low), own},
            scale, true};
}

std::optional<Cycle> back_from_fold(const RingSetup& ring, const Cycle& jam, bool rises) {
    const Family family = headways_beyond(ring, jam, rises);
    // Very near the fold, a rough grid may return where the fine one has no cycle.
    Cycle start = jam;
    for (; start.rough_per_lag <= jam.wave.per_lag; start.rough_per_lag *= 2) {
        const std::optional<Solution> solution = solution_at(family, jam.mean.value, start, rises);
        if (!solution) {
            continue;
        }
        Tracer tracer(family, *solution, false);
        while (tracer.advance()) {
        }
        if (tracer.ending() == Ending::stuck) {
            continue;
        }
        if (tracer.ending() != Ending::left_range || tracer.solution().value != jam.mean.value) {
            return std::nullopt;
        }
        const std::optional<Polished> fine = polished(family, tracer.solution());
        if (fine && (fine->solution.climb() > 0) != rises) {
            return fine->solution.cycle;
        }
    }
    throw_solver_failed(ring.law());
}

/// The step function's cycles are known in closed form, so it is enough to ask where there is one.
double fold_of_step(const RingSetup& ring, bool rises) {
    const double centre = ring.ov->steepest_headway();
    const Prediction widest = main_branch(ring.law(), {ring.cars, centre, ring.start.jams});
    const auto has_jam = [&](double headway) {
        try {
            main_branch(ring.law(), {ring.cars, headway, ring.start.jams});
            return 1.0;
        } catch (const NoPrediction&) {
            return -1.0;
        }
    };
    return root_beyond(has_jam, centre, (rises ? widest.h_max : widest.h_min) - centre);
}

}  // namespace

Cycle unstable_cycle(const RingSetup& ring) {
    const Law law = ring.law();
    const FiniteRing finite = finite_ring(ring);
    Cycle jam = any_cycle(law, finite);
    jam.mean.value = ring.headway;
    const bool is_free_side = ring.headway > least_stable_headway(law);
    const bool grows = ring.ov->slope(ring.headway) >
                       waves_at(law, ring.headway).neutral(finite.wave_cars()).slope;
    if (std::optional<Cycle> found = back_from_fold(ring, jam, is_free_side)) {
        return *found;
    }
    // Where the coupling varies, the jams need not be centred on the least stable headway.
    if (auto found = grows ? std::nullopt : back_from_fold(ring, jam, !is_free_side)) {
        return *found;
    }
    throw NoPrediction(
        NoPrediction::Reason::no_jam,
        fmt::format("no unstable cycle was found at headway {}: {}; `rondo branch` shows the Hopf "
                    "point and the fold, between which there is one",
                    ring.headway,
                    grows ? "uniform flow is unstable there, so nothing separates it from the jam"
                          : "the jam's branch does not come back to it"));
}

std::optional<double> fold_headway(const RingSetup& ring, bool rises) try {
    if (ring.ov->smoothness() == model::Smoothness::discontinuous) {
        return fold_of_step(ring, rises);
    }
    Cycle start = foothold(ring.law(), finite_ring(ring));
    const Family family = headways_beyond(ring, start, rises);
    const std::optional<Solution> solution = solution_at(family, start.mean.value, start, rises);
    if (!solution) {
        return std::nullopt;
    }
    Tracer tracer(family, *solution, false);
    if (!ring.ov->is_derived()) {
        tracer.refine_grid();  // the search's grid is fine enough as it is
    }
    while (tracer.advance()) {
        const Solution& before = tracer.origin();
        const Solution& after = tracer.solution();
        if ((after.climb() > 0) != rises) {
            if (before.has_stop() != after.has_stop()) {
                return before_corner(family, before, tracer.step() / 2).value;
            }
            // The peak of a parabola, by a shorter step to where the climb should be 0.
            const double step = tracer.step() * before.climb() / (before.climb() - after.climb());
            const std::optional<Solution> peak = stepped(family, before, step);
            return peak ? std::optional(peak->value) : std::nullopt;
        }
    }
    return std::nullopt;
} catch (const NoPrediction&) {
    return std::nullopt;
}

}  // namespace rondo::theory
