// A jam on the same cars at another density, at which one forms most surely.
#pragma once

#include "ring/setup.hpp"

namespace rondo {

struct DenseStart {
    double headway;
    Cars cars;
};

/// They are counted from 0, and each is gentler than the last. Nothing if there are no more.
std::optional<DenseStart> dense_start(const RingSetup& ring, int number);

}  // namespace rondo
