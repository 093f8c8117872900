#include "cuda/launch.cuh"

namespace rondo::cuda {

template struct Launcher<float>;

}  // namespace rondo::cuda
