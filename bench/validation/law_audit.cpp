#include "validation/law_audit.hpp"

#include <fmt/format.h>

#include <utility>

#include "cpu/engine.hpp"
#include "schedule/batch.hpp"
#include "theory/theory.hpp"
#include "validation/fate.hpp"
#include "validation/law_ring.hpp"

namespace rondo::validation {
namespace {

/// Of dt times the fastest rate of the start or of uniform flow. At the second, T is good to
/// `reference_error`.
constexpr double usual_step = 0.04, fine_step = 0.004;
/// Of the reference: at first, and where it then disagrees. rondo waits on equal jams for up to a
/// million laps, which would take a plain loop many minutes.
constexpr double usual_car_steps = 5e7, any_car_steps = 1e18;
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

double speed_swing(const LawRing& ring) {
    return range_of(ring.cars(), &model::Car<double>::v).width();
}

/// Of uniform flow, from a crawl to nearly its full speed.
Interval rates_of(const PlainDriver& driver) {
    Interval rates;
    for (const double share : {0.02, 0.2, 0.5}) {
        const double v = std::max(driver.min_speed, 0.0) + share * driver.p[0];
        rates = rates.with(driver.rate(driver.uniform_headway(v), v, 0));
    }
    return rates;
}

double step_for(const PlainDriver& driver, const Cars& cars, double step) {
    // A start may be far stiffer than what follows, and then need only be followed stably.
    constexpr double stable_step = 0.5;
    double dt = step / rates_of(driver).high;
    for (double leader_v = cars.back().v; const auto& [h, v] : cars) {
        dt = std::min(dt, std::min(stable_step, 5 * step) /
                              driver.rate(h, v, std::exchange(leader_v, v) - v));
    }
    return dt;
}

/// Past the stiffest moments of its start, unless a delay needs their history.
LawRing reference(const PlainDriver& driver, const Cars& start, double step) {
    constexpr int spell = 2000;
    constexpr double much_longer = 2;
    LawRing ring(driver, start, step_for(driver, start, step));
    for (LawRing later = ring; driver.delay == 0 && later.advance(spell * later.dt());) {
        const double dt = step_for(driver, later.cars(), step);
        if (dt < much_longer * later.dt()) {
            break;
        }
        ring = later = LawRing(driver, later.cars(), dt);
    }
    return ring;
}

/// Advances by `time`, or by so many car-steps and says so in the audit.
bool follow(LawRing& ring, double time, double most_car_steps, Audit& audit) {
    const double longest = most_car_steps / ring.size() * ring.dt();
    audit.excuse = time > longest ? Excuse::followed_in_part : audit.excuse;
    return ring.advance(std::min(time, longest));
}

/// Few laps take longer.
double long_lap(const LawRing& ring) {
    const PlainDriver& driver = ring.driver();
    const double low = std::max(driver.min_speed, 0.0) + 0.1 * driver.p[0],
                 high = low + 0.4 * driver.p[0];
    const double time_gap =
        (driver.uniform_headway(high) - driver.uniform_headway(low)) / (high - low);
    return ring.size() * (time_gap + 1 / rates_of(driver).high + 2 * driver.delay);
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

Fate fate_of(LawRing ring) {
    constexpr int looks = 20;  // in a lap, since a few cars sample their wave unevenly
    const double lap = long_lap(ring);
    double earlier = HUGE_VAL;
    for (int done = 0, laps = least_laps / 2; laps <= laps_to_stay; done = laps, laps *= 2) {
        bool is_open = ring.advance((laps - done - 2) * lap);
        double swing = 0;
        for (int look = 0; look < 2 * looks && is_open; ++look) {
            is_open = ring.advance(lap / looks);
            swing = std::max(swing, speed_swing(ring));
        }
        if (!is_open) {
            return Fate::crashes;
        }
        if (done > 0 && swing < calm * ring.driver().p[0] &&
            (swing < kept * earlier || swing < 1e-12 * ring.driver().p[0])) {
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
Timed time_laps(LawRing& ring, double level, int jams, int laps, double lag) {
    const auto cars = static_cast<double>(ring.size());
    Timed cycle;
    double first = 0;
    double distance = 0;
    const double end = ring.now() + 3 * (laps + 1) * cars * lag;
    for (int falls = -1; ring.now() < end;) {
        const model::Car<double> before = ring.first_car();
        if (!ring.step()) {
            break;
        }
        const model::Car<double> after = ring.first_car();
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

/// Until two spells agree, each a quarter longer than the last. A lesser wave may just touch the
/// middle of the headways, so beside one the level is higher.
Timed settled(LawRing& ring, const RingResult& result, int jams, double accuracy) {
    const double level =
        std::lerp(result.h_min, result.h_max, count_jams(ring.cars()) > jams ? 0.8 : 0.5);
    Timed last;
    for (int laps = 2; laps < laps_to_stay / 8; laps += 1 + laps / 4) {
        const Timed cycle = time_laps(ring, level, jams, laps, result.T);
        if (cycle.T == 0 || std::abs(cycle.T - std::exchange(last, cycle).T) < accuracy * cycle.T) {
            return cycle;
        }
    }
    return last;
}

std::string check_jam(const LawCase& trial, LawRing ring, double car_steps, Audit& audit) {
    const RingSetup& setup = trial.ring;
    const RingResult& result = audit.result;
    const int jams = result.jams * ring.size() / setup.cars;
    const Timed rough = follow(ring, result.t_end, car_steps, audit)
                            ? settled(ring, result, jams, rough_lap)
                            : Timed{};
    // With that many falls to a lap, it would have another T if it had other jams.
    audit.excuse = count_jams(ring.cars()) > jams ? Excuse::lesser_wave : audit.excuse;
    if (count_jams(ring.cars()) < jams || !(std::abs(rough.T / result.T - 1) < same_lag)) {
        return fmt::format("{} jams with T = {}, and the reference has {} with T = {}", jams,
                           result.T, count_jams(ring.cars()), rough.T);
    }
    LawRing fine(ring.driver(), ring.cars(), ring.dt() * fine_step / usual_step);
    // A new history disturbs the cycle, which must have as long to settle as it first took.
    follow(fine, setup.driver.reaction_time > 0 ? result.t_end : 0, 2 * car_steps, audit);
    const Timed cycle = settled(fine, result, jams, fine_lap);
    audit.reference_T = cycle.T;
    audit.T_miss = std::abs(result.T - cycle.T);
    audit.v_B_miss = std::abs(result.v_B - (setup.headway / cycle.T - cycle.v_mean));
    audit.extremes_miss = std::max(std::abs(result.h_min - cycle.headways.low),
                                   std::abs(result.h_max - cycle.headways.high)) /
                          cycle.headways.width();
    audit.allowances[allowance::reference_error] =
        audit.T_miss > result.T_error &&
        audit.T_miss <= result.T_error + reference_error * result.T;
    audit.allowances[allowance::loose_extremes] = audit.extremes_miss >= same_extremes;
    constexpr double promised_tolerances = 10;
    return audit.extremes_miss < std::max(same_extremes, promised_tolerances * trial.run.tolerance)
               ? ""
               : "a jam, with other extremes than the reference's";
}

std::string check_start(const LawCase& trial, const Cars& start, double step, double car_steps,
                        Audit& audit) {
    const RingSetup& setup = trial.ring;
    const RingResult& result = audit.result;
    audit.excuse = Excuse::none;
    LawRing ring = reference(trial.driver, start, step);
    switch (result.status) {
        case Status::jam:
            return check_jam(trial, ring, car_steps, audit);
        case Status::uniform: {
            constexpr double same_speed = 1e-5, same_in_float32 = 1e-4;  // of the desired one
            const double miss =
                std::abs(result.v_mean - ring.driver().uniform_speed(setup.headway)) /
                ring.driver().p[0];
            if (miss > (trial.run.precision == Precision::float32 ? same_in_float32 : same_speed)) {
                return "uniform, at another speed than that of uniform flow";
            }
            audit.allowances[allowance::float32_speed] = miss > same_speed;
            return fate_of(ring) == Fate::calms ? ""
                                                : "uniform, and the reference does not calm down";
        }
        case Status::coarsening:
            return follow(ring, 10 * result.t_end, car_steps, audit) &&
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
bool some_queue_lasts(const LawCase& trial) {
    const RingSetup& setup = trial.ring;
    const PlainDriver& driver = trial.driver;
    const double slowest = std::max(driver.min_speed, 0.0);
    const double contact = std::max(driver.contact(), 0.0);
    const double closest = std::min(driver.uniform_headway(slowest + 0.01 * driver.p[0]),
                                    std::lerp(contact, setup.headway, 0.97));
    return std::ranges::any_of(std::array{0.2, 0.6, 0.95}, [&](double share) {
        const int queue = std::clamp(static_cast<int>(share * setup.cars), 1, setup.cars - 1);
        Cars cars(setup.cars,
                  {(setup.cars * setup.headway - queue * closest) / (setup.cars - queue), slowest});
        std::fill_n(cars.begin(), queue, model::Car<double>{closest, slowest});
        return fate_of(reference(driver, cars, 2 * usual_step)) == Fate::stays;
    });
}

/// Relative, or NaN if it finds no cycle.
double miss_of_theory(const RingSetup& ring, int jams, double lag) try {
    return theory::finite(ring.law(), {ring.cars, ring.headway, jams}).T / lag - 1;
} catch (const NoPrediction&) {
    return NAN;
}

}  // namespace

Audit audit_law(const LawCase& trial) {
    const RingSetup& ring = trial.ring;
    const RingRun run = run_to_end(
        *cpu::make_engine(cpu::chosen_instruction_set(), trial.run.precision), ring, trial.run);
    Audit audit;
    audit.result = run.result();
    const Cars start = shortest_repeat(run.attempt().start());
    audit.fault = check_start(trial, start, usual_step, usual_car_steps, audit);
    if (!audit.fault.empty() && audit.excuse == Excuse::followed_in_part) {
        audit.fault = check_start(trial, start, usual_step, any_car_steps, audit);
    }
    // The law may grow stiffer on the way, which the reference does not watch for.
    for (const double finer : {8, 64}) {
        if (!audit.fault.empty()) {
            audit.fault = check_start(trial, start, usual_step / finer, any_car_steps, audit);
            audit.allowances[allowance::finer_reference] = audit.fault.empty();
        }
    }
    Dice dice(ring.start.seed);
    for (const double nudge : {1e-14, 1e-7, 1e-5, 1e-5, 1e-4, 1e-4}) {
        const double size = nudge * range_of(start, &model::Car<double>::h).width();
        if (!audit.fault.empty() &&
            check_start(trial, nudged(start, size, dice), usual_step, any_car_steps, audit)
                .empty()) {
            audit.fault.clear();
            audit.nudge = nudge;
            audit.excuse = Excuse::sensitive;
        }
    }
    if (audit.result.status == Status::uniform && ring.start.kind == StartKind::jam &&
        ring.start.jams == 1 && some_queue_lasts(trial)) {
        audit.fault = "uniform from the jam start, though a queue ends as a jam";
    }
    if (audit.result.status == Status::jam) {
        audit.theory_miss = miss_of_theory(ring, audit.result.jams, audit.reference_T);
    }
    return audit;
}

}  // namespace rondo::validation
