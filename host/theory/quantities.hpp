// The numbers of a Prediction by name, for the command line and for Python.
#pragma once

#include <array>

#include "rondo/predict.hpp"

namespace rondo::theory {

struct Quantity {
    const char* name;
    double Prediction::*member;
    bool always;  ///< reported even where it has no value
};

#define RONDO_QUANTITY(name, always) \
    Quantity { #name, &Prediction::name, always }

inline constexpr std::array quantities{
    RONDO_QUANTITY(T, true),         RONDO_QUANTITY(v_B, true),
    RONDO_QUANTITY(h_C, true),       RONDO_QUANTITY(v_C, true),
    RONDO_QUANTITY(h_F, true),       RONDO_QUANTITY(v_F, true),
    RONDO_QUANTITY(gamma_in, true),  RONDO_QUANTITY(gamma_out, true),
    RONDO_QUANTITY(slope_in, false), RONDO_QUANTITY(slope_out, false),
    RONDO_QUANTITY(tau, false),      RONDO_QUANTITY(v_mean, false),
    RONDO_QUANTITY(h_min, false),    RONDO_QUANTITY(h_max, false),
    RONDO_QUANTITY(v_min, false),    RONDO_QUANTITY(v_max, false),
    RONDO_QUANTITY(t_C, false),      RONDO_QUANTITY(N_C, false),
    RONDO_QUANTITY(L_C, false),      RONDO_QUANTITY(multiplier, false),
    RONDO_QUANTITY(T_other, false)};

#undef RONDO_QUANTITY

}  // namespace rondo::theory
