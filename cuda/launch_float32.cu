#include "cuda/launch.cuh"

namespace rondo::cuda {

template void launch_changes(DevicePointer<Change<float>>, int, const RoundMemory<float>&,
                             const Stream&);
template void launch_moves(DevicePointer<HistoryMove<float>>, int,
                           DevicePointer<model::Pair<float>*>, const Stream&);
template void launch_round(const Launch&, const RoundMemory<float>&, const Stream&);

}  // namespace rondo::cuda
