// The list of OV kinds. A new kind is one header beside this one and one entry here.
#pragma once

#include "rondo/model/ov/cubic.hpp"
#include "rondo/model/ov/double_slope.hpp"
#include "rondo/model/ov/formula.hpp"
#include "rondo/model/ov/single_slope.hpp"
#include "rondo/model/ov/step.hpp"
#include "rondo/model/ov/table.hpp"
#include "rondo/model/ov/tanh.hpp"
#include "rondo/model/visit.hpp"

namespace rondo::model {

using Kinds = std::tuple<Tanh, Step, SingleSlope, DoubleSlope, Cubic, Table, Formula>;

inline constexpr int kind_count = std::tuple_size_v<Kinds>;

}  // namespace rondo::model
