#include "validation/audit.hpp"

#include <algorithm>
#include <numeric>

#include "cpu/engine.hpp"
#include "plan/ring_run.hpp"
#include "start/cars.hpp"
#include "theory/theory.hpp"
#include "validation/fate.hpp"
#include "validation/recurrence.hpp"

namespace rondo::validation {
namespace {

/// Some starts lead where their rounding sends them: a nudge this small changes the outcome.
constexpr double float64_nudge = 1e-14, float32_nudge = 1e-7;
/// The outcome is then a matter of chance, and may be one that few nudges give.
constexpr std::size_t rounding_tries = 32;
/// Others lie so near the edge of a basin that the error of any step decides. They get
/// nudges of these sizes.
constexpr std::array edge_nudges{1e-7, 1e-5, 1e-5, 1e-4, 1e-4, 1e-4, 1e-4};
/// A cycle whose extremes are further from the theory's, as a share of its swing, is another one.
constexpr double same_cycle = 0.02;

/// If there is none, `why` says why.
std::optional<Prediction> finite_theory(const RingSetup& ring, int jams, double accuracy,
                                        std::string& why) {
    try {
        return theory::finite(ring.law(), {ring.cars, ring.headway, jams, accuracy});
    } catch (const NoPrediction& none) {
        why = none.what();
        return std::nullopt;
    }
}

void excuse(Audit& audit, Excuse why) {
    audit.excuse = audit.excuse == Excuse::none && audit.fault.empty() ? why : audit.excuse;
}

void measure_against_theory(const RingSetup& ring, Audit& audit) {
    const RingResult& result = audit.result;
    const double accuracy =
        std::clamp(result.T_error / result.T / 10, 1e-9, theory::usual_accuracy);
    std::string why;
    const std::optional<Prediction> truth = finite_theory(ring, result.jams, accuracy, why);
    if (!truth) {
        if (why.starts_with("no jam exists") && audit.fault.empty()) {
            audit.fault = "a jam, but the theory says: " + why;
        }
        return excuse(audit, Excuse::no_theory);
    }
    const double extremes_miss = std::max(
        std::max(std::abs(result.h_min - truth->h_min), std::abs(result.h_max - truth->h_max)) /
            (truth->h_max - truth->h_min),
        std::max(std::abs(result.v_min - truth->v_min), std::abs(result.v_max - truth->v_max)) /
            (truth->v_max - truth->v_min));
    if (extremes_miss < same_cycle) {
        audit.T_miss = std::abs(result.T - truth->T);
        audit.v_B_miss = std::abs(result.v_B - truth->v_B);
        audit.extremes_miss = extremes_miss;
    } else {
        excuse(audit, Excuse::other_cycle);
    }
}

/// Each car is where its leader was a time T earlier.
Cars on_cycle(const RingSetup& ring) {
    const Prediction cycle = theory::finite(ring.law(), {ring.cars, ring.headway, 1, 1e-6}, true);
    const Curve& curve = cycle.curves.front();
    Cars cars;
    double excess = 0;
    for (int n = 0; n < ring.cars; ++n) {
        const auto i =
            std::ranges::lower_bound(curve.t, (ring.cars - 1 - n) * cycle.T) - curve.t.begin();
        excess += cars.emplace_back(model::Car<double>{curve.h[i], curve.v[i]}).h - ring.headway;
    }
    std::ranges::max_element(cars, {}, &model::Car<double>::h)->h -= excess;
    return cars;
}

/// The `jam` start promises to find a jam wherever there is one, unless V falls.
void check_search(const RingSetup& ring, Audit& audit, Dice& dice) {
    const Textbook model(ring);
    const bool has_coupling = model.coupling.constant + model.coupling.over_gap > 0;
    if (std::string why; finite_theory(ring, 1, 1e-6, why)) {
        // With a coupling and a delay, short waves can make the theory's cycle unstable.
        if (!has_coupling || model.delay == 0 || stays_a_jam(model, on_cycle(ring))) {
            audit.fault = "uniform from the jam start, though the theory has a jam";
        }
        return excuse(audit, Excuse::theory_unstable);
    }
    if (model.coupling.over_gap > 0) {
        return excuse(audit, Excuse::unsearched);  // a square wave would close gaps
    }
    // With one steep range the theory finds any jam that there is.
    const bool may_have_several = model.landmarks.size() > 3 || model.all_slopes.low < 0 ||
                                  ring.ov->definition().formula == formula::two_steps;
    if (may_have_several && brute_force_finds_jam(model, dice)) {
        audit.fault = model.all_slopes.low < 0
                          ? ""
                          : "uniform from the jam start, though a square wave ends as a jam";
        excuse(audit, Excuse::missed);
    }
}

void follow_start(const Case& trial, const Cars& start, Audit& audit, Dice& dice) try {
    const Cars repeat = shortest_repeat(start);
    const Check exact = check_fate(trial, repeat, audit.result);
    audit.fault = exact.fault;
    const auto repeats = static_cast<long>(start.size() / repeat.size());
    if (audit.result.status == Status::jam && exact.outcome[0] * repeats > audit.result.jams &&
        merges_later(trial, repeat, audit.result)) {
        audit.fault.clear();
        return excuse(audit, Excuse::merges_later);
    }
    const auto [closest, furthest] = std::ranges::minmax(start, {}, &model::Car<double>::h);
    const double rounding =
        trial.run.precision == Precision::float32 ? float32_nudge : float64_nudge;
    bool rests_elsewhere = false;
    for (std::size_t i = 0; i < rounding_tries + edge_nudges.size() && !audit.fault.empty(); ++i) {
        const bool is_rounding = i < rounding_tries;
        const double nudge = is_rounding ? rounding : edge_nudges.at(i - rounding_tries);
        const double size = nudge * (is_rounding ? furthest.h : furthest.h - closest.h);
        Cars cars = nudged(repeat, size, dice);
        // float32 rounds the ring's length too, on which a jam near its fold depends far more.
        if (is_rounding && trial.run.precision == Precision::float32) {
            const double shift = size * dice.between(-0.5, 0.5);
            std::ranges::for_each(cars, [shift](model::Car<double>& car) { car.h += shift; });
        }
        const Check other = check_fate(trial, cars, audit.result);
        rests_elsewhere =
            rests_elsewhere || (other.has_right_status && other.outcome != exact.outcome);
        if (other.fault.empty()) {
            audit.fault.clear();
            audit.nudge = nudge;
            excuse(audit, Excuse::sensitive);
        }
    }
    if (!audit.fault.empty() && exact.has_right_status && rests_elsewhere) {
        audit.fault.clear();
        excuse(audit, Excuse::other_headways);
    }
} catch (const Reference::Chatters&) {
    excuse(audit, Excuse::unchecked);
}

bool reference_never_repeats(const RingSetup& ring, const Cars& start, double time) try {
    constexpr double looks_in_lag = 40, most_car_steps = 4e8;
    const double between_looks = ring.longest_lag() / looks_in_lag;
    const double most_looks = most_car_steps / ring.cars;
    Reference reference(Textbook(ring), shortest_repeat(start));
    reference.advance(std::min(time, most_looks * between_looks));
    return never_repeats(
        [&] {
            reference.advance(between_looks);
            return reference.cars();
        },
        static_cast<long>(most_looks));
} catch (const Reference::Chatters&) {
    return false;
} catch (const Reference::Crashes&) {
    return false;
}

}  // namespace

Cars nudged(Cars cars, double size, Dice& dice) {
    for (std::size_t n = 0; n < cars.size(); ++n) {
        const double move = size * dice.between(-0.5, 0.5);
        cars[n].h -= move;
        cars[(n + 1) % cars.size()].h += move;
    }
    return cars;
}

Audit audit(const Case& trial) {
    const RingSetup& ring = trial.ring;
    const auto engine = cpu::make_engine(cpu::chosen_instruction_set(), trial.run.precision);
    const RingRun run = run_to_end(*engine, ring, trial.run);
    Audit audit;
    audit.result = run.result();

    Dice dice(ring.start.seed);
    // Where a short ring has stood in, the reference runs the whole one for as many laps.
    const Cars start = run.attempt().is_short_ring ? starting_cars(ring) : run.attempt().start();
    const double t_end = audit.result.t_end;
    audit.result.t_end *= static_cast<double>(ring.cars) / audit.result.cars_run;
    follow_start(trial, start, audit, dice);
    audit.result.t_end = t_end;
    audit.never_repeats = audit.result.status == Status::unsettled && !trial.run.t_max &&
                          reference_never_repeats(ring, start, t_end);
    if (audit.result.status == Status::jam) {
        measure_against_theory(ring, audit);
    }
    if (audit.fault.empty() && audit.result.status == Status::uniform &&
        ring.start.kind == StartKind::jam) {
        if (audit.result.collided || std::ranges::min(start, {}, &model::Car<double>::h).h <= 0) {
            audit.fault = "uniform from the jam start, but with collisions";
        } else if (ring.start.jams == 1) {
            check_search(ring, audit, dice);
        }
    }
    return audit;
}

}  // namespace rondo::validation
