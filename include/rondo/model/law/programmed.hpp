#pragma once

#include <array>
#include <cmath>

#include "rondo/model/law/law.hpp"

namespace rondo::model {

/// The acceleration is a program; see law_program.hpp. That is a user's formula, or another law
/// with limits that its own kernels lack.
struct Programmed {
    static constexpr const char* name = "formula";
    /// At best. Each formula has its own, and its own parameters.
    static constexpr Smoothness smoothness = Smoothness::smooth;
    static constexpr std::array<Parameter, 0> parameters{};
    static constexpr double min_speed = -HUGE_VAL;
};

template <class Law>
concept IsProgrammed = std::is_same_v<Law, Programmed>;

}  // namespace rondo::model
