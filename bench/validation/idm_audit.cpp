#include "validation/idm_audit.hpp"

#include <fmt/format.h>

#include <utility>

#include "cpu/engine.hpp"
#include "schedule/batch.hpp"
#include "validation/fate.hpp"
#include "validation/idm_ring.hpp"

namespace rondo::validation {
namespace {

/// Of dt times the fastest rate of a standing queue. At the second, T is good to about 3e-7.
constexpr double usual_step = 0.04, fine_step = 0.004;
/// Of the desired speed. A wave whose speeds differ by less, and which shrinks, has calmed down.
constexpr double calm = 2e-3;
/// A wave is there to stay once it has kept this share of its swing while its age has doubled.
constexpr double kept = 0.995;
constexpr int least_laps = 8, laps_to_stay = 512;
/// Laps on a cycle agree to this. The first is at the usual step.
constexpr double rough_lap = 5e-5, fine_lap = 2e-7;
/// Of the headways' swing. A smaller rise or fall is a ripple, and not the front of a jam.
constexpr double least_front = 0.2;
/// Of the headways' swing, and of T at the usual step.
constexpr double same_extremes = 2e-3, same_lag = 1e-3;

Interval range_of(const Cars& cars, double model::Car<double>::*part) {
    const auto [low, high] = std::ranges::minmax(cars, {}, part);
    return {low.*part, high.*part};
}

double speed_swing(const IdmRing& ring) {
    return range_of(ring.cars(), &model::Car<double>::v).width();
}

IdmRing reference(const Driver& driver, const Cars& start, double step) {
    const IdmRing law(driver, start, 1);
    const double gap =
        std::min(law.min_gap, range_of(start, &model::Car<double>::h).low - law.car_length);
    const double rate =
        std::max(1 / law.time_gap, 2 * law.accel * law.time_gap * law.min_gap / (gap * gap));
    return {driver, start, step / rate};
}

/// No lap takes much longer.
double long_lap(const IdmRing& ring) {
    return static_cast<double>(ring.cars().size()) *
           (ring.time_gap + std::sqrt(ring.min_gap / ring.accel));
}

/// Round the ring from the shortest headway. A short gap may stay below the middle of the range.
int count_jams(const Cars& cars) {
    const double least = least_front * range_of(cars, &model::Car<double>::h).width();
    const auto first = std::ranges::min_element(cars, {}, &model::Car<double>::h) - cars.begin();
    int fronts = 0;
    double turn = cars[first].h;
    for (std::size_t n = 1; n <= cars.size(); ++n) {
        const double h = cars[(first + n) % cars.size()].h;
        const double back = fronts % 2 == 0 ? h - turn : turn - h;
        turn = back < 0 || back > least ? h : turn;
        fronts += back > least ? 1 : 0;
    }
    return fronts / 2;
}

enum class Fate : std::uint8_t { calms, stays, crashes };

Fate fate_of(IdmRing ring) {
    constexpr int looks = 20;  // in a lap, since a few cars sample their wave unevenly
    double earlier = HUGE_VAL;
    for (int done = 0, laps = least_laps / 2; laps <= laps_to_stay; done = laps, laps *= 2) {
        bool is_open = ring.advance((laps - done - 2) * long_lap(ring));
        double swing = 0;
        for (int look = 0; look < 2 * looks && is_open; ++look) {
            is_open = ring.advance(long_lap(ring) / looks);
            swing = std::max(swing, speed_swing(ring));
        }
        if (!is_open) {
            return Fate::crashes;
        }
        if (done > 0 && swing < calm * ring.v0 &&
            (swing < kept * earlier || swing < 1e-12 * ring.v0)) {
            return Fate::calms;
        }
        if ((swing > kept * earlier && earlier > kept * swing) ||
            (laps == laps_to_stay && swing > earlier)) {
            return Fate::stays;
        }
        earlier = swing;
    }
    return Fate::calms;
}

struct Timed {
    double T = 0, v_mean = 0;
    Interval headways{HUGE_VAL, -HUGE_VAL};
};

/// Over so many laps, from one fall of the first car's headway to another. T is 0 if they fail.
Timed time_laps(IdmRing& ring, double level, int jams, int laps, double lag) {
    const auto cars = static_cast<double>(ring.cars().size());
    Timed cycle;
    double first = 0;
    double distance = 0;
    const double end = ring.now() + 3 * (laps + 1) * cars * lag;
    for (int falls = -1; ring.now() < end;) {
        const model::Car<double> before = ring.cars()[0];
        if (!ring.step()) {
            break;
        }
        const model::Car<double> after = ring.cars()[0];
        cycle.headways = {std::min(cycle.headways.low, after.h),
                          std::max(cycle.headways.high, after.h)};
        distance += ring.dt() * (before.v + after.v) / 2;
        if (before.h > level && after.h <= level) {
            const double since = ring.dt() * (level - after.h) / (before.h - after.h);
            const double beyond = since * (after.v + (before.v - after.v) * since / ring.dt() / 2);
            if (++falls == 0) {
                first = ring.now() - since;
                distance = beyond;
            } else if (falls == laps * jams) {
                const double time = ring.now() - since - first;
                return {time / laps / cars, (distance - beyond) / time, cycle.headways};
            }
        }
    }
    return {};
}

/// Until two spells agree, each a quarter longer than the last.
Timed settled(IdmRing& ring, const RingResult& result, int jams, double accuracy) {
    Timed last;
    for (int laps = 2; laps < laps_to_stay / 8; laps += 1 + laps / 4) {
        const Timed cycle =
            time_laps(ring, (result.h_min + result.h_max) / 2, jams, laps, result.T);
        if (cycle.T == 0 || std::abs(cycle.T - std::exchange(last, cycle).T) < accuracy * cycle.T) {
            return cycle;
        }
    }
    return last;
}

std::string check_jam(const RingSetup& setup, IdmRing ring, Audit& audit) {
    const RingResult& result = audit.result;
    const int jams = result.jams * static_cast<int>(ring.cars().size()) / setup.cars;
    const Timed rough =
        ring.advance(result.t_end) ? settled(ring, result, jams, rough_lap) : Timed{};
    if (count_jams(ring.cars()) != jams || !(std::abs(rough.T / result.T - 1) < same_lag)) {
        return fmt::format("{} jams with T = {}, and the reference has {} with T = {}", jams,
                           result.T, count_jams(ring.cars()), rough.T);
    }
    IdmRing fine = reference(setup.driver, ring.cars(), fine_step);
    // A new history disturbs the cycle, which must have as long to settle as it first took.
    fine.advance(setup.driver.reaction_time > 0 ? result.t_end : 0);
    const Timed cycle = settled(fine, result, jams, fine_lap);
    audit.T_miss = std::abs(result.T - cycle.T);
    audit.v_B_miss = std::abs(result.v_B - (setup.headway / cycle.T - cycle.v_mean));
    audit.extremes_miss = std::max(std::abs(result.h_min - cycle.headways.low),
                                   std::abs(result.h_max - cycle.headways.high)) /
                          cycle.headways.width();
    return audit.extremes_miss < same_extremes ? ""
                                               : "a jam, with other extremes than the reference's";
}

std::string check_start(const RingSetup& setup, const Cars& start, Audit& audit) {
    const RingResult& result = audit.result;
    IdmRing ring = reference(setup.driver, start, usual_step);
    switch (result.status) {
        case Status::jam:
            return check_jam(setup, ring, audit);
        case Status::uniform:
            if (std::abs(result.v_mean - ring.uniform_speed(setup.headway)) > 1e-5 * ring.v0) {
                return "uniform, at another speed than that of uniform flow";
            }
            return fate_of(ring) == Fate::calms ? ""
                                                : "uniform, and the reference does not calm down";
        case Status::coarsening:
            return ring.advance(10 * result.t_end) &&
                           count_jams(ring.cars()) * setup.cars == result.jams * std::ssize(start)
                       ? ""
                       : fmt::format("{} jams that last, and the reference has {}", result.jams,
                                     count_jams(ring.cars()));
        case Status::diverged:
            return fate_of(ring) == Fate::crashes ? ""
                                                  : "diverged, and no gap closes in the reference";
        default:
            return "";
    }
}

/// Queues of several lengths, with the other cars evenly spread and standing too.
bool some_queue_lasts(const RingSetup& setup) {
    const IdmRing law(setup.driver, {{1, 0}}, 1);
    const double gap = std::min(0.9 * law.min_gap, 0.97 * (setup.headway - law.car_length));
    return std::ranges::any_of(std::array{0.2, 0.6, 0.95}, [&](double share) {
        const int queue = std::clamp(static_cast<int>(share * setup.cars), 1, setup.cars - 1);
        const double rest =
            (setup.cars * setup.headway - queue * (law.car_length + gap)) / (setup.cars - queue);
        Cars cars(setup.cars, {rest, law.min_speed});
        std::fill_n(cars.begin(), queue, model::Car<double>{law.car_length + gap, law.min_speed});
        return fate_of(reference(setup.driver, cars, 2 * usual_step)) == Fate::stays;
    });
}

}  // namespace

Case random_idm_case(std::uint64_t seed, int most_cars) {
    Dice dice(seed);
    // In metres and seconds, and then in any units.
    const double metre = seed % 2 == 0 ? 1 : dice.log_between(1e-2, 1e2);
    const double second = seed % 2 == 0 ? 1 : dice.log_between(1e-2, 1e2);
    const double speed = metre / second;
    const double v0 = dice.between(10, 40) * speed;
    const double time_gap = dice.between(0.6, 2) * second;
    const double min_gap = dice.between(1, 4) * metre;
    const double car_length = dice.below(5) == 0 ? 0 : 5 * metre;
    const std::array exponents{4.0, 4.0, 4.0, 1.0, 2.0, dice.between(1, 8)};
    Driver driver{2,
                  {v0, time_gap, min_gap, dice.log_between(0.3, 2.5) * speed / second,
                   dice.between(1, 4) * speed / second, exponents.at(dice.below(exponents.size())),
                   car_length, 0}};
    Case trial{{}, {}, "any"};
    double gap = min_gap + dice.between(0, 1) * dice.between(0.2, 1.2) * v0 * time_gap;
    if (seed % 8 == 5) {
        trial.family = "nearly standing";
        gap = min_gap * dice.between(0.7, 1.4);
    } else if (seed % 8 == 6) {
        trial.family = "a floor above 0";
        driver.min_speed = dice.between(0.01, 0.2) * v0;
    } else if (seed % 8 == 7) {
        trial.family = "delay";
        driver.reaction_time = dice.log_between(0.05, 0.8) * time_gap;
    }
    const int cars = static_cast<int>(dice.log_between(5, most_cars));
    constexpr std::array starts{StartKind::jam, StartKind::jam, StartKind::kick, StartKind::random,
                                StartKind::mode};
    const Start start{starts.at(dice.below(starts.size())), dice.below(6) == 0 ? 2 : 1,
                      gap * dice.log_between(0.01, 0.45), seed, 1 + dice.below(2)};
    trial.ring = {uniform_flow(default_ov(0), driver, 0), 0, cars, car_length + gap, start, driver};
    trial.run.tolerance = std::array{1e-5, 1e-5, 1e-4, 1e-3}.at(dice.below(4));
    if (dice.below(5) == 0) {
        trial.run = {1e-4, Precision::float32, {}, {}};
    }
    return trial;
}

Audit audit_idm(const Case& trial) {
    const RingSetup& ring = trial.ring;
    const RingRun run = run_to_end(
        *cpu::make_engine(cpu::chosen_instruction_set(), trial.run.precision), ring, trial.run);
    Audit audit;
    audit.result = run.result();
    const Cars start = shortest_repeat(run.attempt().start());
    audit.fault = check_start(ring, start, audit);
    Dice dice(ring.start.seed);
    for (const double nudge : {1e-14, 1e-7, 1e-5, 1e-5, 1e-4, 1e-4}) {
        const double size = nudge * range_of(start, &model::Car<double>::h).width();
        if (!audit.fault.empty() && check_start(ring, nudged(start, size, dice), audit).empty()) {
            audit.fault.clear();
            audit.nudge = nudge;
            audit.excuse = Excuse::sensitive;
        }
    }
    if (audit.result.status == Status::uniform && ring.start.kind == StartKind::jam &&
        ring.start.jams == 1 && some_queue_lasts(ring)) {
        audit.fault = "uniform from the jam start, though a queue ends as a jam";
    }
    return audit;
}

}  // namespace rondo::validation
