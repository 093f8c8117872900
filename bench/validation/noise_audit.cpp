#include "validation/noise_audit.hpp"

#include <fmt/format.h>

#include "validation/law_fate.hpp"

namespace rondo::validation {
namespace {

/// Of dt times the fastest rate; about a quarter of rondo's own.
constexpr double noisy_step = 0.12;
/// For each of the transient and the average, unless that leaves under a tenth of rondo's time.
constexpr double noisy_car_steps = 6e7;
constexpr int batch_count = 20;
/// A miss is a fault, and not chance, if it is both so many errors and this share of v_std.
constexpr double gross_errors = 6, gross_share = 0.05;

struct Average {
    double value = 0, error = 0;
};

struct SpeedAverages {
    Average mean, deviation;
};

Average average_of(const std::vector<double>& batches) {
    const auto count = static_cast<double>(batches.size());
    Average average;
    for (const double batch : batches) {
        average.value += batch / count;
    }
    for (const double batch : batches) {
        average.error += std::pow(batch - average.value, 2) / (count * (count - 1));
    }
    return {average.value, std::sqrt(average.error)};
}

/// Nothing if it crashes.
std::optional<SpeedAverages> averaged(LawRing& ring, double time) {
    const auto steps = static_cast<long>(time / batch_count / ring.dt()) + 1;
    const double weight = 1 / static_cast<double>(steps * ring.size());
    std::vector<double> means(batch_count), squares(batch_count);
    for (int batch = 0; batch < batch_count; ++batch) {
        for (long step = 0; step < steps; ++step) {
            if (!ring.step()) {
                return std::nullopt;
            }
            means[batch] += weight * ring.step_sums().first;
            squares[batch] += weight * ring.step_sums().second;
        }
    }
    const Average mean = average_of(means);
    for (int batch = 0; batch < batch_count; ++batch) {
        squares[batch] += mean.value * (mean.value - 2 * means[batch]);
    }
    const auto [variance, error] = average_of(squares);
    return SpeedAverages{mean, {std::sqrt(variance), error / (2 * std::sqrt(variance))}};
}

LawRing first_ring(const LawCase& trial, const RingRun& run, double step) {
    const RingSetup& setup = trial.ring;
    const PlainDrivers calm = trial.drivers().without_noise();
    if (setup.start.kind == StartKind::jam) {
        if (const std::optional<LastingJam> jam = deepest_jam(calm, setup.cars, setup.headway)) {
            return jam->ring.at_step(reference(calm, jam->ring.cars(), step).dt());
        }
    }
    return reference(calm, run.attempt().start(), step);
}

std::optional<SpeedAverages> run_reference(const LawCase& trial, const RingResult& result,
                                           LawRing ring, std::uint64_t seed) {
    ring.shake(trial.drivers(), seed);
    const double time =
        std::clamp(noisy_car_steps / ring.size() * ring.dt(), result.t_end / 10, 2 * result.t_end);
    bool is_open = ring.advance(time / 4);
    // It waits for its own last merger, and far longer to get down to rondo's number of jams. The
    // count flickers, so it must be low twice running.
    for (int low = 0; is_open && result.jams > 0 && low < 2 && ring.now() < 40 * time;) {
        const int enough = ring.now() < 3 * time ? 1 : result.jams;
        low = count_jams(ring.cars(), &model::Car<double>::v) <= enough ? low + 1 : 0;
        is_open = ring.advance(5 * long_lap(ring));
    }
    return is_open ? averaged(ring, time) : std::nullopt;
}

/// A crash is an event of chance, but one that the reference must have too.
void check_crash(const LawCase& trial, const RingRun& run, Audit& audit) {
    LawRing ring = first_ring(trial, run, noisy_step);
    ring.shake(trial.drivers(), trial.ring.start.seed);
    if (ring.advance(std::max(30 * audit.result.t_end, 100 * long_lap(ring)))) {
        audit.fault = "diverged, and no gap closes in a far longer run of the reference";
    }
}

/// Jams that are waiting to merge do not need the noise.
void check_coarsening(const LawCase& trial, const RingRun& run, Audit& audit) {
    LawRing ring = first_ring(trial, run, noisy_step);
    ring.shake(trial.drivers(), trial.ring.start.seed);
    if (ring.advance(std::min(audit.result.t_end, noisy_car_steps / ring.size() * ring.dt()))) {
        LawRing calm = reference(trial.drivers().without_noise(), ring.cars(), noisy_step);
        if (fate_of(calm).fate == Fate::calms) {
            audit.fault = "coarsening, and the reference has no jam once its noise stops";
        }
    }
}

}  // namespace

void check_averages(const LawCase& trial, const RingRun& run, Audit& audit) {
    const RingResult& result = audit.result;
    if (result.status == Status::diverged) {
        return check_crash(trial, run, audit);
    }
    if (result.status == Status::coarsening) {
        return check_coarsening(trial, run, audit);
    }
    if (result.status != Status::fluctuating) {
        return;  // it promises nothing of the ring's steady state
    }
    const auto is_gross = [&](const SpeedAverages& own) {
        audit.v_mean_errors =
            (result.v_mean - own.mean.value) / std::hypot(result.v_mean_error, own.mean.error);
        audit.v_std_errors = (result.v_std - own.deviation.value) /
                             std::hypot(result.v_std_error, own.deviation.error);
        const double least = gross_share * result.v_std;
        return (std::abs(audit.v_mean_errors) > gross_errors &&
                std::abs(result.v_mean - own.mean.value) > least) ||
               (std::abs(audit.v_std_errors) > gross_errors &&
                std::abs(result.v_std - own.deviation.value) > least);
    };
    const std::uint64_t seed = trial.ring.start.seed;
    LawRing ring = first_ring(trial, run, noisy_step);
    std::optional<SpeedAverages> own = run_reference(trial, result, ring, seed);
    if (!own || is_gross(*own)) {
        // The cars may have come too close for the step.
        ring = first_ring(trial, run, noisy_step / 4);
        own = run_reference(trial, result, ring, seed);
        audit.allowances[allowance::finer_reference] = own && !is_gross(*own);
    }
    if (own && !is_gross(*own)) {
        return;
    }
    // The miss stays in the count of how often two errors cover the truth.
    const std::pair misses{audit.v_mean_errors, audit.v_std_errors};
    bool is_rare = run.remarks().switches_rarely;
    for (std::uint64_t other = 1; other <= 3 && !is_rare; ++other) {
        const std::optional<SpeedAverages> again =
            run_reference(trial, result, ring, ~(seed + other));
        is_rare = again && !is_gross(*again);
    }
    std::tie(audit.v_mean_errors, audit.v_std_errors) = misses;
    if (is_rare) {
        audit.excuse = Excuse::rare_event;
    } else {
        audit.fault = !own ? "fluctuating, and the reference crashes"
                           : fmt::format(
                                 "v_mean = {:g} +- {:.2g} and v_std = {:g} +- {:.2g}, and the "
                                 "reference has {:g} and {:g}",
                                 result.v_mean, result.v_mean_error, result.v_std,
                                 result.v_std_error, own->mean.value, own->deviation.value);
    }
}

}  // namespace rondo::validation
