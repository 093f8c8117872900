#include "input/titles.hpp"

#include <algorithm>
#include <array>

#include "support/words.hpp"

namespace rondo {
namespace {

using Meaning = Title::Meaning;

Meaning meaning_of(std::string_view word, bool may_be_symbol) {
    struct Names {
        Meaning meaning;
        std::string_view words, symbols;
    };
    constexpr std::array<Names, 6> names{
        {{Meaning::headway, "headway headways spacing gap distance abstand",
          "h dx Δx deltax delta_x x"},
         {Meaning::density, "density dichte", "rho ρ k"},
         {Meaning::speed, "speed speeds velocity vitesse geschwindigkeit", "v u vel y"},
         {Meaning::time, "time timestamp zeit", "t"},
         {Meaning::track, "frame", "id z"},
         {Meaning::unrelated, "flow occupancy position pos acceleration", "q"}}};
    const auto* found = std::ranges::find_if(names, [&](const Names& own) {
        return is_among(word, own.words) || (may_be_symbol && is_among(word, own.symbols));
    });
    return found == names.end() ? Meaning::unknown : found->meaning;
}

/// Such as "mean_speed_kmh".
void read_longer_name(Title& title) {
    std::string spaced = title.stem;
    std::ranges::replace_if(
        spaced, [](char c) { return c == '_' || c == '-' || c == '.' || c == ','; }, ' ');
    const std::vector<std::string_view> words = split(spaced, ' ');
    for (std::size_t i = 0; i < words.size(); ++i) {
        const Meaning meaning = meaning_of(words[i], i == 0 && words.size() == 2);
        // A time headway is no distance, but a free flow speed is a speed.
        if (meaning == Meaning::time ||
            (meaning != Meaning::unknown && !is_among(words[i], "t id z") &&
             (title.meaning == Meaning::unknown || title.meaning == Meaning::unrelated))) {
            title.meaning = meaning;
            title.clarity = is_among(words[i], "x y") ? Title::Clarity::weak : title.clarity;
        }
    }
    // Only a unit that fits is taken from the end of a name: speed_h may be anything.
    if (words.size() > 1 && title.unit.empty() &&
        read_unit(words.back()).what != Unit::Of::unknown &&
        (unit_suits(words.back(), title.meaning) || title.clarity == Title::Clarity::weak)) {
        title.unit = words.back();
    }
}

Title read_title(const std::string& cell) {
    const std::string text = lower_case(cell);
    const std::size_t bracket = std::min(text.find_first_of("([/"), text.size());
    Title title{cell, std::string(trimmed(std::string_view(text).substr(0, bracket))), {}};
    if (bracket < text.size()) {
        const std::string_view unit = std::string_view(text).substr(bracket + 1);
        title.unit = trimmed(unit.substr(0, unit.find_first_of(")]")));
    }
    title.meaning = meaning_of(title.stem, true);
    title.clarity = is_among(title.stem, "headway speed density") ? Title::Clarity::named
                    : is_among(title.stem, "x y")                 ? Title::Clarity::weak
                                                                  : Title::Clarity::likely;
    if (title.meaning == Meaning::unknown) {
        read_longer_name(title);
    }
    if (!unit_suits(title.unit, title.meaning)) {
        title.meaning = Meaning::unrelated;
    }
    return title;
}

}  // namespace

bool unit_suits(std::string_view unit, Title::Meaning meaning) {
    using enum Unit::Of;
    const Unit::Of what = read_unit(unit).what;
    switch (meaning) {
        case Meaning::headway:
            return what == unknown || what == length;
        case Meaning::density:  // "density/km" has only the length left
            return what == unknown || what == density || what == length;
        case Meaning::speed:
            return what == unknown || what == speed;
        default:
            return true;
    }
}

std::vector<Title> read_titles(const Record& record, char delimiter) {
    // Where blanks delimit, "speed (m/s)" and "speed / m/s" arrive in pieces.
    std::vector<std::string> cells;
    for (const std::string& cell : record.cells) {
        const bool continues =
            delimiter == ' ' && !cells.empty() &&
            (cell.starts_with('(') || cell.starts_with('[') || cell == "/" || cell == "in" ||
             cells.back().ends_with(" /") || cells.back().ends_with(" in"));
        if (continues) {
            cells.back() += ' ' + cell;
        } else {
            cells.push_back(cell);
        }
    }
    std::vector<Title> titles(cells.size());
    std::ranges::transform(cells, titles.begin(), read_title);
    return titles;
}

}  // namespace rondo
