// The kernels are compiled for each **method**. The plain law has one for each kind of OV function,
// named by that kind, and a quicker one for tanh. Each law has four more, for every V.
#pragma once

#include <type_traits>

#include "rondo/model/ov/kinds.hpp"
#include "rondo/model/quick_tanh_step.hpp"
#include "rondo/model/switching.hpp"

namespace rondo::model {

struct QuickTanh : Tanh {};
struct AnyLaw {
    static constexpr Smoothness smoothness = Smoothness::corners;  // at worst
};

/// See staged_step.hpp and delayed_step.hpp. One that is `Sampled` has noise, and keeps the sums of
/// sampling.hpp. For a program, that is the step of mixed_step.hpp.
template <class Its, bool HasDelay, bool Sampled = false>
struct UnderLaw : AnyLaw {
    using Law = Its;
};

template <class Method>
inline constexpr bool takes_any_law = std::is_base_of_v<AnyLaw, Method>;

template <class Method>
inline constexpr bool has_delay = false;
template <class Law, bool Sampled>
inline constexpr bool has_delay<UnderLaw<Law, true, Sampled>> = true;

template <class Method>
inline constexpr bool is_sampled = false;
template <class Law, bool HasDelay>
inline constexpr bool is_sampled<UnderLaw<Law, HasDelay, true>> = true;

template <class Method>
inline constexpr bool runs_program =
    std::is_same_v<Method, UnderLaw<Programmed, has_delay<Method>>>;

template <class Method>
inline constexpr bool mixes = std::is_same_v<Method, UnderLaw<Programmed, has_delay<Method>, true>>;

/// The probe of any law is read in one way.
template <class Method>
using Observed = std::conditional_t<takes_any_law<Method>, AnyLaw, Method>;

/// How a method of the plain law steps.
template <class Kind, class R>
using Scheme = std::conditional_t<Kind::smoothness == Smoothness::discontinuous, Switching<Kind, R>,
                                  InHalves<std::conditional_t<std::is_same_v<Kind, QuickTanh>,
                                                              QuickTanhStep<R>, PlainStep<Kind, R>>,
                                           R>>;

namespace method {
/// Those before are the kinds'. To `staged`, add the law's place, and either of the last two.
enum : std::uint8_t {
    quick_tanh = kind_count,
    staged,
    with_delay = law_count,
    with_samples = 2 * law_count
};
}  // namespace method

/// Calls visitor(Method{}). A table or a formula has no method of its own: the look-up is what
/// takes time.
template <class Visitor>
inline RONDO_INLINED void visit_method(int method, const Visitor& visitor) {
    if (method >= method::staged) {
        const int variant = (method - method::staged) / law_count;
        return visit<Laws>((method - method::staged) % law_count,
                           [&]<class Law>(Law) RONDO_INLINED {
                               variant == 0   ? visitor(UnderLaw<Law, false>{})
                               : variant == 1 ? visitor(UnderLaw<Law, true>{})
                               : variant == 2 ? visitor(UnderLaw<Law, false, true>{})
                                              : visitor(UnderLaw<Law, true, true>{});
                           });
    }
    if (method == method::quick_tanh) {
        return visitor(QuickTanh{});
    }
    visit<Kinds>(method, [&]<class Kind>(Kind) RONDO_INLINED {
        if constexpr (!std::is_same_v<Kind, Formula> && !std::is_same_v<Kind, Table>) {
            visitor(Kind{});
        }
    });
}

/// After one step, a car's state depends on this many cars ahead of it.
template <class Method>
inline constexpr int step_reach = mixes<Method>           ? 5
                                  : has_delay<Method>     ? 1
                                  : takes_any_law<Method> ? 4
                                                          : 3;
inline constexpr int longest_reach = step_reach<AnyLaw>;

/// The most steps that a ring takes between two censuses. It is the same for every ring and back
/// end, so that a ring's fate does not depend on its company.
inline constexpr int steps_per_round = 256;

}  // namespace rondo::model
