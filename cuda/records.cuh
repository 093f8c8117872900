// The noise of one thread's cars, and their sums. The records stay in global memory.
#pragma once

#include "cuda/run.cuh"
#include "rondo/model/noise.hpp"
#include "rondo/model/random.hpp"

namespace rondo::cuda {

template <class Real>
struct RunRecords {
    model::Pair<Real>* ring;
    int first;  ///< of the run's cars; it may lie outside the ring
    int count;  ///< of those that are this thread's own
    int turn;   ///< which of a record's two pushes this launch reads
    int next_turn;

    [[nodiscard]] __device__ __forceinline__ int car(const model::RingJob<Real>& job, int i) const {
        return (first + i + job.cars) % job.cars;
    }

    [[nodiscard]] __device__ __forceinline__ model::CarRecord<Real>& of(
        const model::RingJob<Real>& job, int i) const {
        return job.record(ring, car(job, i));
    }

    /// After this step of the round. `kicks` stands in for that of the record.
    __device__ __forceinline__ void sample(const model::RingJob<Real>& job, int step, int i,
                                           model::Car<Real> now, model::Stride<Real> own,
                                           model::Stride<Real> leader, Real kick,
                                           Real& kicks) const {
        kicks += kick;
        const int lag = job.sampling.lag_at(job.leg_steps + step);
        own.mean -= job.speed;
        leader.mean -= job.speed;
        if (i < count && job.sampling.takes(job.leg_steps + step)) {
            job.record(ring, first + i).sample(now.h, now.v, job.mean_headway, own, leader.mean);
        }
        if (i < count && lag >= 0) {
            job.record(ring, first + i).correlate(lag, own, leader, kick, kicks);
        }
    }

    __device__ __forceinline__ void keep(const model::RingJob<Real>& job, int i, Real push,
                                         Real kicks) const {
        if (i < count) {
            job.record(ring, first + i).kicks = kicks;
            job.record(ring, first + i).pushes[next_turn] = push;
        }
    }
};

/// One car's normal numbers, for one step after another.
class Normals {
public:
    template <class Real>
    __device__ __forceinline__ float next(const model::RingJob<Real>& job, int car, int step,
                                          bool is_first) {
        const std::uint64_t clock = job.first_step() + static_cast<std::uint64_t>(step);
        const auto phase = static_cast<unsigned>(clock % model::draws_at_once);
        if (is_first || phase == 0) {
            draws_ = model::noise_draws(job.seed, car, clock);
        }
        const auto& [p, q, r, s] = draws_.bits;
        return model::normal(phase == 0 ? p : phase == 1 ? q : phase == 2 ? r : s);
    }

private:
    model::Draws draws_{};
};

/// What the steps of a law do about noise when there is none.
struct Unshaken {
    static constexpr bool is_noisy = false;

    __device__ __forceinline__ void begin_step(int /*step*/, bool /*is_first*/) {}
    [[nodiscard]] __device__ __forceinline__ model::NoPush push(int /*i*/) const { return {}; }
    template <class Real, class Rk4>
    __device__ __forceinline__ Real last_speed(int /*i*/, Real /*v*/, model::Move<Real> move,
                                               const Rk4& /*rk4*/) {
        return move.v;
    }
    template <class Run, class Link, class Real>
    __device__ __forceinline__ void end_step(const Run& /*run*/, const Link& /*link*/, int /*step*/,
                                             Real /*mean_ahead*/) {}
    __device__ __forceinline__ void finish() {}
};

/// The same for drivers who are alike, and noisy.
template <class Real, int Length>
class Shaken {
public:
    static constexpr bool is_noisy = true;

    __device__ __forceinline__ Shaken(const model::RingJob<Real>& job,
                                      const RunRecords<Real>& records)
        : job_(job),
          records_(records),
          noise_(model::Noise<Real>::of(job.noise, job.noise_time, job.dt)) {
        model::for_cars<Length>([&](int i) {
            cars_[i] = records.car(job, i);
            pushes_[i] = records.of(job, i).pushes[records.turn];
            kicks_[i] = records.of(job, i).kicks;
        });
    }

    __device__ __forceinline__ void begin_step(int step, bool is_first) {
        model::for_cars<Length>([&](int i) {
            normal_[i] = normals_[i].next(job_, cars_[i], step, is_first);
            pushes_[i] = noise_.next_push(pushes_[i], normal_[i]);
        });
    }

    [[nodiscard]] __device__ __forceinline__ Real push(int i) const { return pushes_[i]; }

    /// After its kick, for a car that began the step at the speed v.
    template <bool HasFloor>
    __device__ __forceinline__ Real last_speed(int i, Real v, model::Move<Real> move,
                                               const model::Rk4<Real, HasFloor>& rk4) {
        strides_[i] = {move.mean_speed, move.v - v};
        return model::kicked<HasFloor, Real>(move.v, noise_.kick_size * normal_[i], rk4.floor);
    }

    template <class Link>
    __device__ __forceinline__ void end_step(const Run<Real, Length>& run, const Link& link,
                                             int step, Real mean_ahead) {
        const model::Stride<Real> ahead{
            mean_ahead, hear(run, link, speed_gain, [&](int i) { return strides_[i].gain; })};
        model::for_cars<Length>([&](int i) {
            records_.sample(job_, step, i, run.cars[i], strides_[i],
                            i == 0 ? ahead : strides_[i - 1], noise_.kick_size * normal_[i],
                            kicks_[i]);
        });
    }

    __device__ __forceinline__ void finish() {
        model::for_cars<Length>([&](int i) { records_.keep(job_, i, pushes_[i], kicks_[i]); });
    }

private:
    const model::RingJob<Real>& job_;
    RunRecords<Real> records_;
    model::Noise<Real> noise_;
    int cars_[Length];
    Normals normals_[Length];
    float normal_[Length]{};
    Real pushes_[Length], kicks_[Length];
    model::Stride<Real> strides_[Length]{};
};

}  // namespace rondo::cuda
