// Drops the cars of finished rings, on the device.
#pragma once

#include "cuda/resources.hpp"
#include "rondo/model/car.hpp"

namespace rondo::cuda {

struct Extent {
    unsigned end;  ///< one past the ring's last car
    bool keep;
};

/// Thrust's working memory. It is kept between calls, because freeing stalls the whole device.
struct Workspace {
    DeviceArray<char> memory;
    std::size_t size = 0;
};

/// Copies the cars of the rings to keep, in order, and returns how many. Waits for the stream.
template <class Real>
std::size_t compact_cars(DevicePointer<model::Car<Real>> from, std::size_t car_count,
                         DevicePointer<Extent> extents, std::size_t ring_count,
                         DevicePointer<model::Car<Real>> to, Workspace& workspace,
                         const Stream& stream);

}  // namespace rondo::cuda
