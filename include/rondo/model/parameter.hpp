// How an OV function or a driving law describes itself.
#pragma once

#include <cstdint>

namespace rondo::model {

/// Only a law has `jumps`, which RK4 steps over. A V that is `discontinuous` has a step of its own.
enum class Smoothness : std::uint8_t { smooth, corners, jumps, discontinuous };

enum class Domain : std::uint8_t { any, positive, non_negative };

/// As labels, once the user's own unit of length and of time are filled in.
namespace unit {
inline constexpr const char *length = "{length}", *time = "{time}", *speed = "{length}/{time}",
                            *acceleration = "{length}/{time}^2", *rate = "1/{time}",
                            *density = "1/{length}", *noise = "{length}/{time}^1.5";
}  // namespace unit

struct Parameter {
    const char* name;
    double fallback;
    Domain domain;
    const char* unit = "";
};

}  // namespace rondo::model
