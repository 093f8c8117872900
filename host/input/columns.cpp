#include "input/columns.hpp"

#include <algorithm>
#include <set>

#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

enum class Meaning : std::uint8_t { other, headway, density, speed };

struct Title {
    Meaning meaning = Meaning::other;
    int clarity = 0;  ///< 2: the name itself; 1: a symbol, a synonym or a longer name that holds it
    std::string unit;
};

Meaning meaning_of(std::string_view word, bool alone) {
    static const std::set<std::string_view> headways{"headway", "headways", "spacing",
                                                     "gap",     "distance", "abstand"};
    static const std::set<std::string_view> speeds{"speed", "speeds", "velocity", "vitesse",
                                                   "geschwindigkeit"};
    const auto symbol = [&](std::initializer_list<std::string_view> symbols) {
        return alone && std::ranges::count(symbols, word) > 0;
    };
    if (headways.contains(word) || symbol({"h", "dx", "Δx", "deltax", "delta_x", "x"})) {
        return Meaning::headway;
    }
    if (word == "density" || word == "dichte" || symbol({"rho", "ρ", "k"})) {
        return Meaning::density;
    }
    return speeds.contains(word) || symbol({"v", "u", "vel", "y"}) ? Meaning::speed
                                                                   : Meaning::other;
}

Title read_title(std::string_view cell) {
    const std::string text = lower_case(cell);
    const std::size_t bracket = std::min(text.find_first_of("([/"), text.size());
    const std::string_view stem = trimmed(std::string_view(text).substr(0, bracket));
    Title title{meaning_of(stem, true), 1, {}};
    if (bracket < text.size()) {
        const std::string_view unit = std::string_view(text).substr(bracket + 1);
        title.unit = trimmed(unit.substr(0, unit.find_first_of(")]")));
    }
    if (title.meaning != Meaning::other) {
        title.clarity = stem == "headway" || stem == "speed" || stem == "density" ? 2 : 1;
        return title;
    }
    std::string spaced(stem);
    std::ranges::replace_if(
        spaced, [](char c) { return c == '_' || c == '-' || c == '.' || c == ','; }, ' ');
    const std::vector<std::string_view> words = split(spaced, ' ');
    for (std::size_t i = 0; i < words.size() && title.meaning == Meaning::other; ++i) {
        title.meaning = meaning_of(words[i], i == 0 && words.size() == 2);
    }
    if (std::ranges::count(words, "time") > 0) {
        title.meaning = Meaning::other;  // a time headway is no distance
    }
    return title;
}

/// Where blanks delimit, "speed (m/s)" and "speed / m/s" arrive in pieces.
std::vector<Title> read_titles(const Record& record, char delimiter) {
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

class ColumnFinder {
public:
    ColumnFinder(std::string_view text, char delimiter, const std::string& name)
        : delimiter_(delimiter), name_(name) {
        RecordReader reader(text, delimiter);
        while (numeric_.size() < 2) {
            std::optional<Record> record = reader.next();
            if (!record || preamble_.size() > 10'000) {
                refuse(
                    "{}: no row with two numbers; give a headway and a speed on each row, "
                    "separated by a comma, semicolon, tab or blanks",
                    name);
            }
            numeric_ = record->commented ? std::vector<std::size_t>{} : numeric_places(*record);
            (numeric_.size() < 2 ? preamble_.emplace_back() : first_row_) = std::move(*record);
        }
    }

    [[nodiscard]] Columns find() const {
        for (const bool commented : {false, true}) {
            // NOLINTNEXTLINE(modernize-loop-convert): clang 14 cannot compile GCC's views
            for (auto record = preamble_.rbegin(); record != preamble_.rend(); ++record) {
                if (const auto columns =
                        record->commented == commented ? named(*record) : std::nullopt) {
                    return *columns;
                }
            }
        }
        return unnamed();
    }

private:
    static std::vector<std::size_t> numeric_places(const Record& record) {
        std::vector<std::size_t> places;
        for (std::size_t i = 0; i < record.cells.size(); ++i) {
            if (read_cell_number(record.cells[i])) {
                places.push_back(i);
            }
        }
        return places;
    }

    [[nodiscard]] std::optional<Columns> named(const Record& header) const {
        const std::vector<Title> titles = read_titles(header, delimiter_);
        if ((delimiter_ == ' ' || header.commented) && titles.size() != first_row_.cells.size()) {
            return std::nullopt;
        }
        const auto clearest = [&](Meaning meaning) {
            std::vector<std::size_t> places;
            for (int clarity = 2; clarity > 0 && places.empty(); --clarity) {
                for (std::size_t i = 0; i < titles.size(); ++i) {
                    if (titles[i].meaning == meaning && titles[i].clarity == clarity) {
                        places.push_back(i);
                    }
                }
            }
            return places;
        };
        const std::vector<std::size_t> speeds = clearest(Meaning::speed);
        std::vector<std::size_t> spacings = clearest(Meaning::headway);
        const std::vector<std::size_t> densities = clearest(Meaning::density);
        const bool is_density =
            spacings.empty() ||
            (!densities.empty() && titles[densities[0]].clarity > titles[spacings[0]].clarity);
        spacings = is_density ? densities : spacings;
        if (speeds.empty() || spacings.empty()) {
            return std::nullopt;
        }
        if (const auto& rivals = speeds.size() > 1 ? speeds : spacings; rivals.size() > 1) {
            refuse("{}:{}: columns {} and {} could both be the {}; rename or remove one", name_,
                   header.line, rivals[0] + 1, rivals[1] + 1,
                   speeds.size() > 1 ? "speed" : "headway");
        }
        Columns columns{
            spacings[0], speeds[0],    is_density, titles[spacings[0]].unit, titles[speeds[0]].unit,
            header.line, titles.size()};
        for (const Record& record : preamble_) {  // a row of units may follow
            if (record.line > header.line && !record.commented) {
                if (!numeric_places(record).empty()) {
                    break;
                }
                columns.last_heading_line = record.line;
            }
        }
        return columns;
    }

    /// With no header the order is headway, speed. Anything that hints otherwise is refused.
    [[nodiscard]] Columns unnamed() const {
        if (numeric_.size() > 2) {
            refuse(
                "{}:{}: {} columns of numbers and no header that tells them apart; add one that "
                "names headway and speed{}",
                name_, first_row_.line, numeric_.size(),
                delimiter_ == ',' ? ", or use semicolons between numbers with decimal commas" : "");
        }
        Columns columns{
            numeric_[0], numeric_[1], false, {}, {}, first_row_.line - 1, first_row_.cells.size()};
        for (const Record& record : preamble_) {
            const std::vector<Title> titles = read_titles(record, delimiter_);
            if (record.commented || titles.size() != first_row_.cells.size()) {
                continue;
            }
            const Meaning first = titles[numeric_[0]].meaning;
            const Meaning second = titles[numeric_[1]].meaning;
            const bool confirms = (first == Meaning::headway && second == Meaning::other) ||
                                  (first == Meaning::other && second == Meaning::speed);
            const bool may_be_title = delimiter_ == ' ' && first == Meaning::other &&
                                      second == Meaning::other && numeric_places(record).empty();
            if (!confirms && !may_be_title) {
                refuse(
                    "{}:{}: {} is neither a header that names headway and speed nor a row of "
                    "numbers; rename the columns, mend the row, or start the line with #",
                    name_, record.line, excerpt(fmt::format("{}", fmt::join(record.cells, " "))));
            }
        }
        return columns;
    }

    char delimiter_;
    const std::string& name_;
    std::vector<Record> preamble_;
    Record first_row_;
    std::vector<std::size_t> numeric_;
};

}  // namespace

Columns find_columns(std::string_view text, char delimiter, const std::string& name) {
    return ColumnFinder(text, delimiter, name).find();
}

}  // namespace rondo
