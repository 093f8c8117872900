// What one GPU thread has: its run of cars, in registers; a Link to the thread ahead; and perhaps
// the probe.
#pragma once

#include <cuda_runtime.h>

#include "cuda/layout.hpp"
#include "rondo/model/census.hpp"

// All of a step's exchanges pass through the same few lines, so the emulator needs their names to
// see that threads meet at the same one.
#ifndef RONDO_NAME_EXCHANGE
#define RONDO_NAME_EXCHANGE(name)
#endif

namespace rondo::cuda {

/// Several times a step a thread passes one or two values back. Each has a channel of its own.
enum Channel : std::uint8_t {
    headway,
    late_speed = headway,  ///< no method passes both
    speed,
    relay_first,
    relay_second,
    mean_speed,
    speed_gain,
    last_speed
};

/// Only the methods that sample use the last two.
template <class Method>
inline constexpr int channels = model::is_sampled<Method> ? last_speed + 1 : speed_gain;

struct WarpLink {
    int ahead;  ///< lane

    template <class Real>
    __device__ __forceinline__ void offer(Channel /*channel*/, Real /*value*/) const {}
    __device__ __forceinline__ void meet() const {}
    template <class Real>
    [[nodiscard]] __device__ __forceinline__ Real take([[maybe_unused]] Channel channel,
                                                       Real value) const {
        RONDO_NAME_EXCHANGE(channel);
        return __shfl_sync(0xFFFFFFFFU, value, ahead);
    }
};

/// A channel is written again only after another barrier, so one barrier an exchange is enough.
template <class Real>
struct BlockLink {
    Real (*edges)[most_block_threads];
    int ahead;  ///< thread

    __device__ __forceinline__ void offer(Channel channel, Real value) const {
        RONDO_NAME_EXCHANGE(channel);
        edges[channel][threadIdx.x] = value;
    }
    __device__ __forceinline__ void meet() const { __syncthreads(); }
    [[nodiscard]] __device__ __forceinline__ Real take(Channel channel, Real /*value*/) const {
        return edges[channel][ahead];
    }
};

template <class Real, int Length>
struct Run {
    model::Car<Real> cars[Length];
    /// The last car belongs to the next thread. This one steps it too, but passes on the one
    /// before.
    bool is_short;

    /// Cars first, first + 1, ... of a ring; `first` may lie outside it.
    __device__ __forceinline__ void load(const model::RingJob<Real>& job,
                                         const model::Car<Real>* ring, int first,
                                         bool begins_round) {
#pragma unroll
        for (int i = 0; i < Length; ++i) {
            const model::Car<Real> car = ring[(first + i + job.cars) % job.cars];
            cars[i] = begins_round ? model::at_start_of_round(job, car) : car;
        }
    }

    __device__ __forceinline__ void store(model::Car<Real>* ring, int ring_cars, int first) const {
#pragma unroll
        for (int i = 0; i < Length; ++i) {
            if (i < own_cars(ring_cars, first)) {
                ring[first + i] = cars[i];
            }
        }
    }

    /// How many of its cars are not another thread's too. May be below 0.
    [[nodiscard]] __device__ __forceinline__ int own_cars(int ring_cars, int first) const {
        const int length = is_short ? Length - 1 : Length;
        return ring_cars - first < length ? ring_cars - first : length;
    }

    [[nodiscard]] __device__ __forceinline__ Real edge(Real second_last, Real last) const {
        return is_short ? second_last : last;
    }
};

/// Where the run of `thread`, of `threads`, starts. The short runs come last.
template <int Length>
__device__ __forceinline__ int run_start(int ring_cars, int threads, int thread, bool& is_short) {
    const int full_runs = threads - (threads * Length - ring_cars);
    is_short = thread >= full_runs;
    return thread * Length - (is_short ? thread - full_runs : 0);
}

/// The value of the car ahead of the run, where `of(i)` is that of the run's own car i.
template <class Real, int Length, class Link, class Of>
__device__ __forceinline__ Real hear(const Run<Real, Length>& run, const Link& link,
                                     Channel channel, const Of& of) {
    const Real own = run.edge(of(Length - 2), of(Length - 1));
    link.offer(channel, own);
    link.meet();
    return link.take(channel, own);
}

/// The same for two values at once.
template <class Real, int Length, class Link, class Of>
__device__ __forceinline__ model::Pair<Real> hear(const Run<Real, Length>& run, const Link& link,
                                                  Channel first, Channel second, const Of& of) {
    const model::Pair<Real> own{run.edge(of(Length - 2).first, of(Length - 1).first),
                                run.edge(of(Length - 2).second, of(Length - 1).second)};
    link.offer(first, own.first);
    link.offer(second, own.second);
    link.meet();
    return {link.take(first, own.first), link.take(second, own.second)};
}

/// The probe before the last step. It is kept in shared memory, or it would cost every thread a
/// dozen registers.
template <class Real>
struct alignas(2 * sizeof(Real)) LastSeen {
    model::Sample<Real> sample;
    Real speed_sum;
    model::Pair<Real> accelerations, squares;
    model::Car<Real> about;
};

/// Orders numbers of either sign by their bits, which is all that a GPU's atomics can compare.
template <class Real>
__device__ __forceinline__ void lower_to(Real* least, Real value) {
    using Unsigned = std::conditional_t<model::is_single<Real>, unsigned, unsigned long long>;
    using Signed = std::make_signed_t<Unsigned>;
    if (const auto bits = model::bit_cast<Signed>(value); bits >= 0) {
        atomicMin(reinterpret_cast<Signed*>(least), bits);
    } else {
        atomicMax(reinterpret_cast<Unsigned*>(least), static_cast<Unsigned>(bits));
    }
}

/// Keeps the least gap of a thread's cars, in shared memory, which spares its registers.
template <class Real, int Length>
class GapWatch {
public:
    /// Only the first `count` cars are its own. It watches none unless the job asks for that.
    __device__ __forceinline__ GapWatch(const model::RingJob<Real>& job, int count, Real& closest)
        : count_(job.watches_gaps ? count : 0), closest_(closest) {
        closest = static_cast<Real>(HUGE_VAL);
    }

    template <class GapOf>
    __device__ __forceinline__ void look(const GapOf& gap_of) const {
        if (count_ > 0) {
            Real closest = closest_;
            model::for_cars<Length>(
                [&](int i) { closest = i < count_ ? model::lesser(gap_of(i), closest) : closest; });
            closest_ = closest;
        }
    }

    __device__ __forceinline__ void finish(model::ProbeLog<Real>& log) const {
        if (count_ > 0) {
            lower_to(&log.closest, closest_);
        }
    }

private:
    int count_;
    Real& closest_;
};

/// Logs the steps of a launch that are worth it.
template <class Method, class Real>
class Probe {
public:
    /// `log` is null unless this thread holds the probe.
    __device__ __forceinline__ Probe(const model::RingJob<Real>& job, model::ProbeLog<Real>* log,
                                     LastSeen<Real>& seen, int first_step)
        : log_(log),
          seen_(seen),
          first_step_(first_step),
          is_watched_(!model::is_sampled<Method> || !job.is_noisy) {
        if (log == nullptr) {
            return;
        }
        seen.about = {job.mean_headway, job.speed};
        seen.squares = {};
        if (first_step == 0) {
            log->clear();
        } else {
            speed_sum_ = log->speed_sum;
            seen.squares = log->squares;
        }
    }

    /// Before each step, and after the last. The plain law gives only the sign of the probe's own
    /// acceleration.
    __device__ __forceinline__ void look(int step, const model::Sample<Real>& sample,
                                         model::Pair<Real> accelerations, Real level) {
        const int signs = model::signs<int>(sample, accelerations.second, level);
        if (log_ != nullptr) {
            if (signs != seen_signs_ && step != first_step_ && is_watched_) {
                model::Bracket<Real> bracket{seen_.sample, sample};
                if constexpr (model::takes_any_law<Method>) {
                    bracket.accelerations_before = seen_.accelerations;
                    bracket.accelerations_after = accelerations;
                }
                log_->note({bracket, seen_.speed_sum, step - 1, seen_.squares}, seen_signs_, signs);
            }
            if (step != first_step_) {
                seen_.squares = model::with_squares(seen_.squares, sample.probe, seen_.about);
            }
            seen_.sample = sample;
            seen_.speed_sum = speed_sum_;
            if constexpr (model::takes_any_law<Method>) {
                seen_.accelerations = accelerations;
            }
        }
        seen_signs_ = signs;
    }

    __device__ __forceinline__ void add_step(Real mean_speed) { speed_sum_ += mean_speed; }

    __device__ __forceinline__ void finish() const {
        if (log_ != nullptr) {
            log_->speed_sum = speed_sum_;
            log_->squares = seen_.squares;
        }
    }

private:
    model::ProbeLog<Real>* log_;
    LastSeen<Real>& seen_;
    int first_step_;
    bool is_watched_;  ///< a noisy ring has no laps to time
    int seen_signs_ = 0;
    Real speed_sum_ = 0;
};

/// Steps `first` to `last` - 1 of a round.
struct StepRange {
    int first, last;
};

}  // namespace rondo::cuda
