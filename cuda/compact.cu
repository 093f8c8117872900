// The only file that includes Thrust, which is slow to compile. The host knows every ring's size,
// so a gather does the work of copy_if with no scan and no working memory.
#include <thrust/binary_search.h>
#include <thrust/device_ptr.h>
#include <thrust/execution_policy.h>
#include <thrust/gather.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/system/cuda/execution_policy.h>

#include "cuda/compact.hpp"

namespace rondo::cuda {
namespace {

struct FormerPlace {
    const Extent* extents;
    unsigned ring_count;

    __host__ __device__ unsigned operator()(unsigned car) const {
        const auto is_before = [](unsigned place, const Extent& ring) { return place < ring.end; };
        return car + thrust::upper_bound(thrust::seq, extents, extents + ring_count, car, is_before)
                         ->shift;
    }
};

}  // namespace

template <class Real>
void compact_cars(DevicePointer<model::Car<Real>> from, DevicePointer<model::Car<Real>> to,
                  std::size_t car_count, DevicePointer<Extent> extents, std::size_t ring_count,
                  const Stream& stream) {
    const auto places = thrust::make_transform_iterator(
        thrust::counting_iterator<unsigned>(0),
        FormerPlace{extents.address, static_cast<unsigned>(ring_count)});
    thrust::gather(thrust::cuda::par_nosync.on(stream.handle()), places,
                   places + static_cast<std::ptrdiff_t>(car_count),
                   thrust::device_pointer_cast(from.address),
                   thrust::device_pointer_cast(to.address));
    stream.wait();
}

template void compact_cars(DevicePointer<model::Car<double>>, DevicePointer<model::Car<double>>,
                           std::size_t, DevicePointer<Extent>, std::size_t, const Stream&);
template void compact_cars(DevicePointer<model::Car<float>>, DevicePointer<model::Car<float>>,
                           std::size_t, DevicePointer<Extent>, std::size_t, const Stream&);

}  // namespace rondo::cuda
