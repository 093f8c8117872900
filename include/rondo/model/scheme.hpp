#pragma once

#include <type_traits>

#include "rondo/model/rk4.hpp"
#include "rondo/model/switching.hpp"

namespace rondo::model {

/// How a kind of OV function is stepped.
template <class Kind, class R>
using Scheme = std::conditional_t<Kind::smoothness == Smoothness::discontinuous, Switching<Kind, R>,
                                  Rk4<Kind, R>>;

/// After one step, a car's state depends on this many cars ahead of it.
inline constexpr int step_reach = 3;

/// The most steps that a ring takes between two verdicts. It is the same for every ring and back
/// end, so that a ring's fate does not depend on its company.
inline constexpr int steps_per_round = 256;

}  // namespace rondo::model
