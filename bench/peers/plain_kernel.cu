// RK4 as one would first write it for a GPU: a block for each ring, and a thread for each car.
#include <cuda_runtime.h>

#include "peers/on_device.cuh"

namespace {

constexpr int most_block_cars = 1024;

template <class Real, class Function>
__global__ void step_rings(const Real* start, Real* headways, const Real* sensitivities, int steps,
                           Function optimal) {
    // Stages take the two in turn, so one barrier is enough for each.
    __shared__ Real speeds[2][most_block_cars];
    const unsigned car = threadIdx.x, leader = (car == 0 ? blockDim.x : car) - 1;
    const Real a = sensitivities[blockIdx.x], dt = static_cast<Real>(peer::dt);
    Real h = start[car];
    Real v = optimal(h);
    for (int step = 0; step < steps; ++step) {
        Real stage_h = h, stage_v = v, h_gain = 0, v_gain = 0;
#pragma unroll
        for (int stage = 0; stage < 4; ++stage) {
            speeds[stage % 2][car] = stage_v;
            __syncthreads();
            const Real dh = speeds[stage % 2][leader] - stage_v;
            const Real dv = a * (optimal(stage_h) - stage_v);
            const Real weight = stage % 3 == 0 ? dt / 6 : dt / 3, ahead = stage < 2 ? dt / 2 : dt;
            h_gain += weight * dh;
            v_gain += weight * dv;
            stage_h = h + ahead * dh;
            stage_v = v + ahead * dv;
        }
        h += h_gain;
        v += v_gain;
    }
    headways[blockIdx.x * blockDim.x + car] = h;
}

template <class Real, peer::Kind Chosen>
double run_plain_kernel(const peer::Workload& work, peer::Optimal<Real, Chosen> optimal) {
    if (work.cars > most_block_cars) {
        throw std::runtime_error("a block has too few threads for so many cars");
    }
    const auto start = peer::uploaded<Real>(work.cars, [&](int car) { return work.headway(car); });
    const auto sensitivities = peer::uploaded<Real>(work.rings, [&](int i) { return work.a(i); });
    thrust::device_vector<Real> headways(work.cars * work.rings);
    cudaLaunchConfig_t config{};
    config.gridDim = dim3(static_cast<unsigned>(work.rings));
    config.blockDim = dim3(static_cast<unsigned>(work.cars));
    if (const cudaError_t status = cudaLaunchKernelEx(
            &config, step_rings<Real, decltype(optimal)>, start.data().get(), headways.data().get(),
            sensitivities.data().get(), work.steps, optimal);
        status != cudaSuccess) {
        throw std::runtime_error(cudaGetErrorString(status));
    }
    return peer::variance_of(headways, work.cars * work.rings);
}

}  // namespace

int main(int count, char** words) {
    return peer::run_peer(count, words, [](const auto& work, auto optimal) {
        return run_plain_kernel(work, optimal);
    });
}
