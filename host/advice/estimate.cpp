#include "advice/estimate.hpp"

#include <algorithm>

#include "judge/noisy_steps.hpp"
#include "judge/steps.hpp"
#include "rondo/model/history.hpp"
#include "rondo/model/method.hpp"
#include "rondo/model/mixed_step.hpp"
#include "schedule/batch.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/stopwatch.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// A larger ring is judged from one of this size.
constexpr int most_cars = 100;
/// Enough for a rough mean, though a few rings cost a hundred times the others.
constexpr std::uint64_t fewest_samples = 256;
/// No sample starts in the second half of this time.
constexpr double most_seconds = 1.5;

/// One of the sweep's rings, cut to `most_cars` and run for a while.
struct SampledRing {
    std::uint64_t index;
    int cars;
    bool done = false;
    double car_steps = 0;
};

struct RunSpan {
    double dt, t_max;
};

RunSpan span_of(const RingSetup& ring, const RunSettings& run) {
    if (ring.is_noisy()) {
        const NoisySteps steps(ring, run);
        return {steps.measuring(), steps.t_max()};
    }
    const Steps steps(ring, run);
    return {steps.first(), steps.t_max()};
}

/// How many times as long as usual the averages take. Half the tolerance takes four times as long.
double averaging_factor(const RunSettings& run) {
    return std::max(std::pow(RunSettings{}.statistical_tolerance / run.statistical_tolerance, 2),
                    1.0);
}

/// A sample is run to the usual statistical tolerance at most, so that it can end in the time there
/// is.
RunSettings for_samples(RunSettings run) {
    run.statistical_tolerance =
        std::max(run.statistical_tolerance, RunSettings{}.statistical_tolerance);
    return run;
}

/// What the whole ring of a sample would take.
double car_steps_needed(const Grid& grid, const SampledRing& sample) {
    const RunSettings& run = grid.spec().run;
    const RingSetup ring = grid.ring(sample.index);
    const auto [dt, t_max] = span_of(ring, run);
    // A noisy ring's jam is first sought without the noise, however soon the ring itself is to end.
    constexpr double searching_laps = 20;
    const bool searches =
        ring.is_noisy() && ring.start.kind == StartKind::jam && !is_under_a_lap(ring, run);
    const double most = (t_max + (searches ? searching_laps * longest_lap(ring) : 0)) / dt;
    if (!run.stop_early) {
        return ring.cars * most;
    }
    // One that is still running is taken to be halfway.
    double car_steps = sample.car_steps * (sample.done ? 1 : 2);
    if (ring.is_noisy()) {
        car_steps *= averaging_factor(run) * span_of(ring, for_samples(run)).dt / dt;
    }
    if (RingRun(ring, run).attempt().is_short_ring) {
        return car_steps;  // a short ring stands in for it, whatever its size
    }
    // Unless its fate was plain at once it takes a number of laps, and a lap a time in proportion
    // to the cars.
    const double longer = static_cast<double>(ring.cars) / sample.cars;
    const bool plain = sample.done && sample.car_steps <= sample.cars * model::steps_per_round;
    return std::min(car_steps * longer * (plain || ring.is_noisy() ? 1 : longer), ring.cars * most);
}

}  // namespace

bool is_too_small_for_gpu(const Grid& grid) {
    // What four cores do in the half second that it takes to start a GPU. Not this machine's own
    // cores, or the thread count could change the back end, and with it the last digits.
    constexpr double few_car_steps = 5e8;
    // Those cores also outrun a GPU that has too few cars to step, however long they run.
    constexpr double few_cars = 1024;
    // Typical of the tanh diagram. A start that is followed closely takes about ten times as long.
    constexpr double least_steps = 2500, steps_per_car = 25, close_following = 10, averaging = 30;
    const Spec& spec = grid.spec();
    const double cars = static_cast<double>(grid.size()) * spec["cars"].max();
    const bool only_jams = spec["start"].max() == static_cast<double>(StartKind::jam);
    const double steps = std::max(least_steps, steps_per_car * spec["cars"].max()) *
                         (spec.has_noise() ? averaging * averaging_factor(spec.run)
                          : only_jams      ? 1
                                           : close_following);
    const bool is_brief = spec.run.stop_early && !spec.run.dt && cars * steps < few_car_steps;
    return cars <= few_cars || is_brief;
}

double likely_history_rows(const Grid& grid) {
    const Spec& spec = grid.spec();
    constexpr int likely_constants = 20;  // of a car's own law
    double rows = 0;
    for (const std::uint64_t index : {std::uint64_t{0}, grid.size() - 1}) {
        RingSetup ring = grid.ring(index);
        ring.a = spec["a"].max();
        for (const Driver& driver : spec.drivers()) {
            ring.driver = driver;
            ring.derive_flow();
            ring.headway = spec.headways().high;
            double own = ring.needs_fleet()
                             ? model::record_length + model::trait::constants + likely_constants
                         : ring.is_noisy() ? model::record_length
                                           : 0;
            own /= 2;
            if (ring.reaction_time() > 0) {
                const Steps steps(ring, spec.run);
                const double depth =
                    ring.reaction_time() / steps.refined(steps.refined(steps.first()));
                own += (1 + depth) * model::history_layers(driver.is_ov_family() && !ring.fleet);
            }
            rows = std::max(rows, own);
        }
    }
    return rows;
}

std::uint64_t cars_whose_history_fits(const Grid& grid) {
    constexpr double most_rows = 1 << 23;  // of all cars: 134 MB, in pools of up to four times that
    const double rows = likely_history_rows(grid);
    return rows == 0
               ? ~0ULL
               : static_cast<std::uint64_t>(std::max(most_rows / rows, grid.spec()["cars"].max()));
}

void warn_if_endless(const Grid& grid) {
    // A jam takes about so many laps; from the `jam` start, on a ring of no more cars than this.
    constexpr double usual_laps = 10, noisy_laps = 100, short_ring_cars = 100;
    constexpr double car_steps_a_second = 2e8, longest_unremarked = 600;
    const Spec& spec = grid.spec();
    const bool is_shortened = spec["start"].max() == static_cast<double>(StartKind::jam) &&
                              spec.run.stop_early && spec.run.short_ring && spec.mix.is_empty() &&
                              !spec.has_noise() &&
                              std::ranges::all_of(spec.drivers(), &Driver::is_ov_family);
    double most_seconds = longest_unremarked;
    std::string warning;
    for (const std::uint64_t index : {std::uint64_t{0}, grid.size() - 1}) {
        for (const double a : {spec["a"].min(), spec["a"].max()}) {
            RingSetup ring = grid.ring(index);
            ring.a = a;
            ring.derive_flow();
            ring.cars = static_cast<int>(
                std::min(spec["cars"].max(), is_shortened ? short_ring_cars : HUGE_VAL));
            const auto [dt, t_max] = span_of(ring, spec.run);
            const double laps =
                ring.is_noisy() ? noisy_laps * averaging_factor(spec.run) : usual_laps;
            const double time =
                std::min(t_max, spec.run.stop_early ? laps * longest_lap(ring) : HUGE_VAL);
            const double seconds = time / dt * ring.cars / car_steps_a_second;
            if (seconds > most_seconds) {
                most_seconds = seconds;
                warning = fmt::format(
                    "a ring with {} and {} may need {:.1g} steps, about {} on one core: it "
                    "must reach t = {:.1g} in steps of {:.1g}. Check the units of a, V and dt, or "
                    "set a shorter t_max{}",
                    ring.ov->is_derived() ? ring.driver.label() : fmt::format("a = {:g}", a),
                    counted(static_cast<std::uint64_t>(spec["cars"].max()), "car"), time / dt,
                    duration_text(seconds), time, dt,
                    ring.is_noisy() ? " or a larger statistical_tolerance" : "");
            }
        }
    }
    if (!warning.empty()) {
        log::warn(warning);
    }
}

double estimate_seconds(const Grid& grid, const Backend& backend) {
    Batch batch(*backend.workers.front().engine);
    const std::uint64_t count = std::min(grid.size(), std::max(fewest_samples, batch.room().rings));
    std::vector<SampledRing> samples;
    double car_steps = 0;
    const Stopwatch clock;
    do {
        while (samples.size() < count && batch.takes(most_cars) &&
               (samples.empty() || clock.seconds() < most_seconds / 2)) {
            const std::uint64_t index = grid.scattered(samples.size(), count);
            RingSetup ring = grid.ring(index);
            if (ring.start.kind == StartKind::file && ring.cars > most_cars) {
                ring.start.kind = StartKind::kick;  // a part of the user's cars makes no ring
            }
            ring.cars = std::min(ring.cars, most_cars);
            ring.start.jams = std::min(ring.start.jams, ring.cars / 2);
            for (Group& group : ring.mix.groups) {
                group.count =
                    static_cast<int>(std::ceil(1.0 * group.count * ring.cars / grid.cars(index)));
            }
            ring.derive_flow();
            batch.start(samples.size(), ring, for_samples(grid.spec().run));
            samples.push_back({index, ring.cars});
        }
        if (batch.empty()) {
            break;
        }
        for (const Batch::Member& member : batch.running()) {
            const double work =
                static_cast<double>(member.run.orders().steps) * member.run.attempt().ring.cars;
            samples[member.index].car_steps += work;
            car_steps += work;
        }
        for (const Batch::Member& member : batch.run_round()) {
            samples[member.index].done = true;
        }
    } while (clock.seconds() < most_seconds);
    const double seconds_per_car_step = clock.seconds() / car_steps;

    double needed = 0;
    for (const SampledRing& sample : samples) {
        needed += car_steps_needed(grid, sample);
    }
    needed *= static_cast<double>(grid.size()) / static_cast<double>(samples.size());
    // The engines of one GPU share it, while those of a CPU have a core each.
    const double parallel =
        static_cast<double>(backend.gpus.empty() ? backend.workers.size() : backend.gpus.size());
    return needed * seconds_per_car_step / parallel;
}

}  // namespace rondo
