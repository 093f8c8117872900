#include <algorithm>

#include "cuda/launch.cuh"

namespace rondo::cuda {

template void launch_changes(DevicePointer<Change<double>>, int, const RoundMemory<double>&,
                             const Stream&);
template void launch_moves(DevicePointer<HistoryMove<double>>, int,
                           DevicePointer<model::Pair<double>*>, const Stream&);
template void launch_round(const Launch&, const RoundMemory<double>&, const Stream&);

int oldest_architecture() { return std::min<int>({__CUDA_ARCH_LIST__}) / 10; }

}  // namespace rondo::cuda
