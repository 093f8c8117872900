// What the title of a column says that it holds.
#pragma once

#include "input/cells.hpp"
#include "support/units.hpp"

namespace rondo {

struct Title {
    /// `track` is a title such as id or frame, which marks a file of positions. `unrelated` is any
    /// other quantity that is known to be neither a headway nor a speed.
    enum class Meaning : std::uint8_t { unknown, headway, density, speed, time, track, unrelated };
    /// x and y are `weak`. A symbol, a synonym or a longer name that holds the name is `likely`.
    enum class Clarity : std::uint8_t { weak, likely, named };

    std::string text, stem;  ///< as it is written; in lower case and without its unit
    std::string unit;
    Meaning meaning = Meaning::unknown;
    Clarity clarity = Clarity::likely;

    /// The distance from bumper to bumper, which is less than the headway by a car's length.
    [[nodiscard]] bool is_gap() const { return stem.find("gap") != std::string::npos; }
};

std::vector<Title> read_titles(const Record& record, char delimiter);

/// False if it is known to be the unit of another quantity.
bool unit_suits(std::string_view unit, Title::Meaning meaning);

}  // namespace rondo
