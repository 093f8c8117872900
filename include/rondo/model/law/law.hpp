// A driving law is its acceleration. It is a struct of static members:
//
//   name, parameters       how a spec names it
//   smoothness             of the acceleration
//   acceleration(p, car)   over any number type; p holds the parameters, in their order
//
// With a parameter named `car_length` the law is singular where the gap closes. host/law/ derives
// all else.
//
// A law of the **OV family** is a (V(h) - v) + c(h) dv, where c is its coupling. It also gives
// `has_constant_coupling` and `coupling_integral(p, car)`, which allow it some shortcuts. Any other
// law gives `min_speed`, the default of that key.
#pragma once

#include <array>
#include <string_view>

#include "rondo/model/number.hpp"
#include "rondo/model/parameter.hpp"

namespace rondo::model {

template <class R>
struct Situation {
    R h, v;
    R dv;        ///< the leader's speed less the car's own
    R over_gap;  ///< 1 / (h - car_length); two stages share the division
    R V, a;      ///< the spec's V(h) and sensitivity, for the OV family
};

template <class Law>
concept InOvFamily = requires {
    Law::has_constant_coupling;
};

/// Among a law's parameters; -1 if it has none of that name.
template <class Law>
consteval int place_of(std::string_view name) {
    int place = static_cast<int>(Law::parameters.size()) - 1;
    while (place >= 0 && Law::parameters[place].name != name) {
        --place;
    }
    return place;
}

template <class Law>
inline constexpr int contact_place = place_of<Law>("car_length");

template <class Law>
inline constexpr int parameter_count = Law::parameters.size();

}  // namespace rondo::model
