// A number that a spec may give to an OV function or to a driving law.
#pragma once

#include <cstdint>

namespace rondo::model {

enum class Domain : std::uint8_t { any, positive, non_negative };

struct Parameter {
    const char* name;
    double fallback;
    Domain domain;
};

}  // namespace rondo::model
