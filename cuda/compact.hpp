// Closes the gaps that finished rings leave among the cars, on the device.
#pragma once

#include "cuda/resources.hpp"
#include "rondo/model/car.hpp"

namespace rondo::cuda {

/// Where the cars of a ring that stays are to go.
struct Extent {
    unsigned end;    ///< one past its last car, afterwards
    unsigned shift;  ///< how far its cars move down, modulo 2^32
};

/// Fills `car_count` places of `to`, and waits for the stream.
template <class Real>
void compact_cars(DevicePointer<model::Car<Real>> from, DevicePointer<model::Car<Real>> to,
                  std::size_t car_count, DevicePointer<Extent> extents, std::size_t ring_count,
                  const Stream& stream);

}  // namespace rondo::cuda
