// RK4 as a practised user would write it for CuPy: a thread keeps a run of cars in registers, a
// warp holds as many whole rings as fit, and speeds pass by shuffles. NVRTC compiles this text as
// it is.
#pragma once

namespace peer {

/// With `ByExp` the tanh is made from an exponential, which is quicker in float64.
template <bool ByExp, class Real>
__device__ __forceinline__ Real tanh_speed(Real h) {
    const Real offset = Real(0.9640275800758169);
    return ByExp ? (offset + 1) - 2 / (exp(2 * h - 4) + 1) : tanh(h - 2) + offset;
}

/// `Length` is the cars in a thread, and must divide `Cars`.
template <class Real, int Cars, int Length, bool ByExp>
__global__ void step_in_registers(const Real* start, Real* headways, const Real* sensitivities,
                                  int rings, int steps) {
    constexpr int threads = Cars / Length, rings_in_warp = 32 / threads;
    constexpr Real dt = Real(0.1);
    const int lane = static_cast<int>(threadIdx.x % 32), first = lane % threads * Length;
    const int ring = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x) / 32 * rings_in_warp +
                     lane / threads;
    // The other lanes only join in the shuffles.
    const bool has_cars = lane < rings_in_warp * threads && ring < rings;
    const int lane_ahead = (first == 0 ? lane + threads - 1 : lane - 1) % 32;
    const Real a = sensitivities[has_cars ? ring : 0];

    Real h[Length], v[Length];
#pragma unroll
    for (int i = 0; i < Length; ++i) {
        h[i] = start[first + i];
        v[i] = tanh_speed<ByExp>(h[i]);
    }
    for (int step = 0; step < steps; ++step) {
        Real stage_h[Length], stage_v[Length], next_h[Length], next_v[Length];
#pragma unroll
        for (int i = 0; i < Length; ++i) {
            next_h[i] = stage_h[i] = h[i];
            next_v[i] = stage_v[i] = v[i];
        }
#pragma unroll
        for (int stage = 0; stage < 4; ++stage) {
            const Real weight = stage % 3 == 0 ? dt / 6 : dt / 3, ahead = stage < 2 ? dt / 2 : dt;
            Real leader_v = __shfl_sync(0xFFFFFFFFU, stage_v[Length - 1], lane_ahead);
#pragma unroll
            for (int i = 0; i < Length; ++i) {
                const Real dh = leader_v - stage_v[i];
                const Real lack = tanh_speed<ByExp>(stage_h[i]) - stage_v[i];
                leader_v = stage_v[i];
                next_h[i] += weight * dh;
                next_v[i] += (weight * a) * lack;
                stage_h[i] = h[i] + ahead * dh;
                stage_v[i] = v[i] + (ahead * a) * lack;
            }
        }
#pragma unroll
        for (int i = 0; i < Length; ++i) {
            h[i] = next_h[i];
            v[i] = next_v[i];
        }
    }
#pragma unroll
    for (int i = 0; i < Length; ++i) {
        if (has_cars) {
            headways[ring * Cars + first + i] = h[i];
        }
    }
}

}  // namespace peer
