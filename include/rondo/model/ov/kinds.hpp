// The list of OV kinds. A new kind is one header beside this one and one entry here.
#pragma once

#include <tuple>
#include <utility>

#include "rondo/model/ov/cubic.hpp"
#include "rondo/model/ov/double_slope.hpp"
#include "rondo/model/ov/single_slope.hpp"
#include "rondo/model/ov/step.hpp"
#include "rondo/model/ov/table.hpp"
#include "rondo/model/ov/tanh.hpp"

namespace rondo::model {

using Kinds = std::tuple<Tanh, Step, SingleSlope, DoubleSlope, Cubic, Table>;

inline constexpr int kind_count = std::tuple_size_v<Kinds>;

/// Calls visitor(Kind{}) for the kind at this place in the list.
template <int Place = 0, class Visitor>
inline __attribute__((always_inline)) auto visit_kind(int kind, const Visitor& visitor) {
    if constexpr (Place + 1 < kind_count) {
        if (kind != Place) {
            return visit_kind<Place + 1>(kind, visitor);
        }
    }
    return visitor(std::tuple_element_t<Place, Kinds>{});
}

}  // namespace rondo::model
