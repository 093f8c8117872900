// The kernels are compiled for each **method**. The plain law has one for each kind of OV function,
// named by that kind, and a quicker one for tanh. Two more serve every law and every continuous V.
#pragma once

#include <type_traits>

#include "rondo/model/ov/kinds.hpp"

namespace rondo::model {

struct QuickTanh : Tanh {};
/// See staged_rk4.hpp.
struct Staged {
    static constexpr Smoothness smoothness = Smoothness::corners;  // at worst
};
/// See delayed_rk4.hpp.
struct Delayed : Staged {};

template <class Method>
inline constexpr bool takes_any_law = std::is_base_of_v<Staged, Method>;

namespace method {
/// Those before are the kinds'.
enum : std::uint8_t { quick_tanh = kind_count, staged, delayed };
}  // namespace method

using GeneralMethods = std::tuple<QuickTanh, Staged, Delayed>;

/// Calls visitor(Method{}). A formula is left to the staged method: its table is what takes time.
template <class Visitor>
inline RONDO_INLINED void visit_method(int method, const Visitor& visitor) {
    if (method >= kind_count) {
        return visit<GeneralMethods>(method - kind_count, visitor);
    }
    visit<Kinds>(method, [&]<class Kind>(Kind) RONDO_INLINED {
        visitor(std::conditional_t<std::is_same_v<Kind, Formula>, Staged, Kind>{});
    });
}

/// After one step, a car's state depends on this many cars ahead of it.
template <class Method>
inline constexpr int step_reach = std::is_same_v<Method, Delayed>  ? 1
                                  : std::is_same_v<Method, Staged> ? 4
                                                                   : 3;
inline constexpr int longest_reach = step_reach<Staged>;

/// The most steps that a ring takes between two censuses. It is the same for every ring and back
/// end, so that a ring's fate does not depend on its company.
inline constexpr int steps_per_round = 256;

}  // namespace rondo::model
