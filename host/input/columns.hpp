// Finds the speed column and the headway or density column of a user's file.
#pragma once

#include "input/cells.hpp"

namespace rondo {

struct Columns {
    std::size_t spacing = 0, speed = 1;
    bool is_density = false;
    std::string spacing_unit, speed_unit;
    int last_heading_line = 0;  ///< the data starts below it
    std::size_t width = 0;      ///< cells in the header, or in the first row if there is none
};

Columns find_columns(std::string_view text, char delimiter, const std::string& name);

}  // namespace rondo
