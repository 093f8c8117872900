// What the C++ peers on a GPU share. They start and sum up on the device, so that their times are
// not those of the host or the bus.
#pragma once

#include <thrust/device_vector.h>
#include <thrust/transform_reduce.h>

#include "peers/workload.hpp"

namespace peer {

/// The values of(0) to of(count - 1).
template <class Real, class Of>
thrust::device_vector<Real> uploaded(int count, const Of& of) {
    std::vector<Real> values(count);
    for (int i = 0; i < count; ++i) {
        values[i] = static_cast<Real>(of(i));
    }
    return {values.begin(), values.end()};
}

struct SquareAboutTwo {
    PEER_SHARED double operator()(double h) const { return (h - 2) * (h - 2); }
};

/// The mean of (h - 2)^2 over the first `count` values.
template <class Real>
double variance_of(const thrust::device_vector<Real>& headways, int count) {
    return thrust::transform_reduce(headways.begin(), headways.begin() + count, SquareAboutTwo{},
                                    0.0, thrust::plus<double>{}) /
           count;
}

}  // namespace peer
