// How each method of the plain law steps.
#pragma once

#include "rondo/model/method.hpp"
#include "rondo/model/rk4.hpp"
#include "rondo/model/switching.hpp"
#include "rondo/model/tanh_rk4.hpp"

namespace rondo::model {

template <class Kind, class R>
using Scheme = std::conditional_t<
    Kind::smoothness == Smoothness::discontinuous, Switching<Kind, R>,
    std::conditional_t<std::is_same_v<Kind, QuickTanh>, TanhRk4<R>, Rk4<Kind, R>>>;

}  // namespace rondo::model
