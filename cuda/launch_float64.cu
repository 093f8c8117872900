#include <algorithm>

#include "cuda/launch.cuh"

namespace rondo::cuda {

template struct Launcher<double>;

int oldest_architecture() { return std::min<int>({__CUDA_ARCH_LIST__}) / 10; }

}  // namespace rondo::cuda
