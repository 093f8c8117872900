// One ring of a grid as the keys of a spec, with every default written out.
#pragma once

#include <variant>

#include "spec/grid.hpp"

namespace rondo {

struct Setting {
    std::string section, key;
    std::variant<double, std::int64_t, bool, std::string> value;  ///< NaN if rondo chooses it
};

/// It has all three spacings, and the keys of every law and every start.
std::vector<Setting> settings_of(const Grid& grid, std::uint64_t index);

}  // namespace rondo
