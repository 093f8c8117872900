#pragma once

#include <string_view>

#include "rondo/error.hpp"

namespace rondo {

RONDO_API std::string_view version();

/// The commit that was built, or "unknown".
RONDO_API std::string_view commit();

}  // namespace rondo
