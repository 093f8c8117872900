#pragma once

#include <type_traits>

#include "rondo/model/ov/kinds.hpp"
#include "rondo/model/rk4.hpp"
#include "rondo/model/switching.hpp"
#include "rondo/model/tanh_rk4.hpp"

namespace rondo::model {

/// The kernels are compiled for each **method**: every kind of OV function, and then this.
struct QuickTanh : Tanh {};

constexpr int method_of(int kind, bool quick) {
    static_assert(std::is_same_v<std::tuple_element_t<0, Kinds>, Tanh>);
    return quick && kind == 0 ? kind_count : kind;
}

template <class Visitor>
inline __attribute__((always_inline)) void visit_method(int method, const Visitor& visitor) {
    method == kind_count ? visitor(QuickTanh{}) : visit_kind(method, visitor);
}

/// How a method steps.
template <class Kind, class R>
using Scheme = std::conditional_t<
    Kind::smoothness == Smoothness::discontinuous, Switching<Kind, R>,
    std::conditional_t<std::is_same_v<Kind, QuickTanh>, TanhRk4<R>, Rk4<Kind, R>>>;

/// After one step, a car's state depends on this many cars ahead of it.
inline constexpr int step_reach = 3;

/// The most steps that a ring takes between two censuses. It is the same for every ring and back
/// end, so that a ring's fate does not depend on its company.
inline constexpr int steps_per_round = 256;

}  // namespace rondo::model
