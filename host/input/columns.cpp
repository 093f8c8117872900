#include "input/columns.hpp"

#include <algorithm>

#include "input/titles.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

using Places = std::vector<std::size_t>;
using Titles = std::vector<Title>;

constexpr const char* choose_them = "choose the columns, as in --columns headway=2,speed=3";

Places numeric_places(const Record& record) {
    Places places;
    for (std::size_t i = 0; i < record.cells.size(); ++i) {
        if (read_cell_number(record.cells[i])) {
            places.push_back(i);
        }
    }
    return places;
}

/// Where the file tracks positions over time, x and y are those.
Places clearest(const Titles& titles, Title::Meaning meaning) {
    using enum Title::Clarity;
    const bool tracks = std::ranges::any_of(titles, [](const Title& title) {
        return title.meaning == Title::Meaning::time || title.meaning == Title::Meaning::track;
    });
    Places places;
    for (const Title::Clarity clarity : {named, likely, weak}) {
        const bool is_wanted = places.empty() && (clarity != weak || !tracks);
        for (std::size_t i = 0; is_wanted && i < titles.size(); ++i) {
            if (titles[i].meaning == meaning && titles[i].clarity == clarity) {
                places.push_back(i);
            }
        }
    }
    return places;
}

Places chosen(const Titles& titles, std::string_view word) {
    Places whole, stems;
    for (std::size_t i = 0; i < titles.size(); ++i) {
        if (word == std::to_string(i + 1)) {
            return {i};
        }
        if (lower_case(titles[i].text) == lower_case(word)) {
            whole.push_back(i);
        } else if (titles[i].stem == lower_case(word)) {
            stems.push_back(i);
        }
    }
    return whole.empty() ? stems : whole;
}

/// The columns that could be each, under one header.
struct Candidates {
    Places spacings, speeds, subtracted;
    bool is_density;

    Candidates(const Titles& titles, const ColumnChoice& choice)
        : speeds(choice.speed.empty() ? clearest(titles, Title::Meaning::speed)
                                      : chosen(titles, choice.speed)),
          is_density(choice.is_density) {
        if (choice.spacing.empty()) {
            spacings = clearest(titles, Title::Meaning::headway);
            const Places densities = clearest(titles, Title::Meaning::density);
            is_density =
                !densities.empty() &&
                (spacings.empty() || titles[densities[0]].clarity > titles[spacings[0]].clarity);
            spacings = is_density ? densities : spacings;
            return;
        }
        spacings = chosen(titles, choice.spacing);
        if (const auto terms = split(choice.spacing, '-');
            spacings.empty() && !is_density && terms.size() == 2) {
            subtracted = chosen(titles, trimmed(terms[1]));
            spacings = subtracted.size() == 1 ? chosen(titles, trimmed(terms[0])) : Places{};
        }
    }

    [[nodiscard]] bool has_both() const { return !spacings.empty() && !speeds.empty(); }
};

class ColumnFinder {
public:
    ColumnFinder(std::string_view text, char delimiter, const std::string& name,
                 const ColumnChoice& choice)
        : delimiter_(delimiter), name_(name), choice_(choice) {
        RecordReader reader(text, delimiter);
        while (numeric_.size() < 2) {
            std::optional<Record> record = reader.next();
            if (!record || preamble_.size() > 10'000) {
                refuse(
                    "{}: no row with two numbers; give a headway and a speed on each row, "
                    "separated by a comma, semicolon, tab or blanks",
                    name);
            }
            numeric_ = record->commented ? Places{} : numeric_places(*record);
            (numeric_.size() < 2 ? preamble_.emplace_back() : first_row_) = std::move(*record);
        }
    }

    [[nodiscard]] Columns find() const {
        const Record* likely = likely_header();
        const Record bare{0, false, std::vector<std::string>(first_row_.cells.size())};
        if (Candidates(titles_of(bare), choice_).has_both()) {  // they are chosen by number
            return under(likely == nullptr ? bare : *likely);
        }
        for (const bool commented : {false, true}) {
            // NOLINTNEXTLINE(modernize-loop-convert): clang 14 cannot compile GCC's views
            for (auto record = preamble_.rbegin(); record != preamble_.rend(); ++record) {
                const Titles titles = titles_of(*record);
                const bool lines_up =
                    (delimiter_ != ' ' && !commented) || titles.size() == first_row_.cells.size();
                if (record->commented == commented && lines_up &&
                    Candidates(titles, choice_).has_both()) {
                    return under(*record);
                }
            }
        }
        const bool has_choice = !choice_.spacing.empty() || !choice_.speed.empty();
        if (likely != nullptr &&
            (numeric_.size() > 2 || has_choice || contradicts_order(*likely))) {
            refuse_header(*likely);
        }
        if (has_choice) {
            refuse(
                "{}:{}: has {} and no header; choose both columns by their numbers from 1, as in "
                "--columns headway=1,speed=2",
                name_, first_row_.line, counted(first_row_.cells.size(), "column"));
        }
        return by_order();
    }

private:
    [[nodiscard]] Titles titles_of(const Record& record) const {
        return read_titles(record, delimiter_);
    }

    /// A row of text as wide as the numbers. A row of units may follow it, and a comment may hide
    /// it.
    [[nodiscard]] const Record* likely_header() const {
        const Record* found = nullptr;
        for (const Record& record : preamble_) {
            const std::size_t width = titles_of(record).size();
            const bool fits =
                width == first_row_.cells.size() ||
                (width > first_row_.cells.size() && delimiter_ != ' ' && !record.commented);
            if (fits && numeric_places(record).empty() && (found == nullptr || found->commented)) {
                found = &record;
            }
        }
        return found;
    }

    [[nodiscard]] bool contradicts_order(const Record& header) const {
        using enum Title::Meaning;
        const Titles titles = titles_of(header);
        const auto denies = [&](const Title& title, Title::Meaning wanted) {
            // The words of a comment may be prose.
            const bool is_other = title.meaning != unknown && title.meaning != wanted;
            return !unit_suits(title.unit, wanted) ||
                   (is_other && (!header.commented || title.meaning == time));
        };
        return denies(titles[numeric_[0]], headway) || denies(titles[numeric_[1]], speed);
    }

    [[noreturn]] void refuse_header(const Record& header) const {
        const Titles titles = titles_of(header);
        const Candidates found(titles, choice_);
        std::vector<std::string> listed, faults;
        constexpr std::size_t most_listed = 30;
        for (std::size_t i = 0; i < std::min(titles.size(), most_listed); ++i) {
            listed.push_back(fmt::format("{} {}", i + 1, excerpt(titles[i].text)));
        }
        const auto note = [&](const Places& places, const std::string& word, const char* what) {
            if (places.empty()) {
                faults.push_back(word.empty()
                                     ? fmt::format("no column is the {}", what)
                                     : fmt::format("there is no column {}", excerpt(word)));
            } else if (places.size() > 1) {
                faults.push_back(fmt::format("columns {} and {} could both be the {}",
                                             places[0] + 1, places[1] + 1, what));
            }
        };
        note(found.spacings, choice_.spacing, "headway or density");
        note(found.speeds, choice_.speed, "speed");
        const auto positions = std::ranges::count_if(titles, [](const Title& title) {
            return title.stem.find("pos") != std::string::npos || title.stem == "x";
        });
        refuse("{}:{}: {}. The titles are {}. Give a header that names headway and speed, or {}{}",
               name_, header.line, fmt::join(faults, ", and "), fmt::join(listed, ", "),
               choose_them,
               !found.spacings.empty() || positions == 0 ? ""
               : positions > 1
                   ? ". The headway can be the leader's position less the car's own, as "
                     "in headway=2-3"
                   : ". A position is not a headway, which is the distance to the car ahead; "
                     "`rondo measure` reads positions");
    }

    [[nodiscard]] Columns under(const Record& header) const {
        Titles titles = titles_of(header);
        const Candidates found(titles, choice_);
        if (found.spacings.size() > 1 || found.speeds.size() > 1) {
            refuse_header(header);
        }
        int last_heading_line = header.line;
        for (const Record& record : preamble_) {  // a row of units may follow
            if (record.line > header.line && !record.commented) {
                if (!numeric_places(record).empty()) {
                    break;
                }
                last_heading_line = record.line;
                for (std::size_t i = 0; i < std::min(record.cells.size(), titles.size()); ++i) {
                    if (read_unit(record.cells[i]).what != Unit::Of::unknown) {
                        titles[i].unit = record.cells[i];
                    }
                }
            }
        }
        const auto column = [&](std::size_t i) {
            return Column{i, titles[i].text, titles[i].unit};
        };
        const auto is_weak = [&](const std::string& word, std::size_t i) {
            return word.empty() && titles[i].clarity == Title::Clarity::weak;
        };
        Columns columns{column(found.spacings[0]), column(found.speeds[0])};
        if (columns.spacing.place == columns.speed.place) {
            refuse("{}: column {} cannot be both the headway and the speed; {}", name_,
                   columns.speed.place + 1, choose_them);
        }
        if (!found.subtracted.empty()) {
            columns.subtracted = column(found.subtracted[0]);
        }
        if (const Places times = clearest(titles, Title::Meaning::time); !times.empty()) {
            columns.time = times[0];
        }
        columns.is_density = found.is_density;
        columns.is_guessed = is_weak(choice_.spacing, columns.spacing.place) ||
                             is_weak(choice_.speed, columns.speed.place);
        columns.is_gap = choice_.spacing.empty() && titles[columns.spacing.place].is_gap();
        columns.last_heading_line = last_heading_line;
        columns.width = titles.size();
        return columns;
    }

    /// With no header the order is headway, speed. Anything that hints otherwise is refused.
    [[nodiscard]] Columns by_order() const {
        using enum Title::Meaning;
        if (numeric_.size() > 2) {
            refuse(
                "{}:{}: {} columns of numbers and no header that tells them apart; choose two, as "
                "in --columns density=2,speed=3{}",
                name_, first_row_.line, numeric_.size(),
                delimiter_ == ',' ? ". Numbers with decimal commas need semicolons between them"
                                  : "");
        }
        Columns columns{{numeric_[0]}, {numeric_[1]}};
        columns.is_guessed = true;
        columns.last_heading_line = first_row_.line - 1;
        columns.width = first_row_.cells.size();
        for (const Record& record : preamble_) {
            const Titles titles = titles_of(record);
            if (record.commented || titles.size() != first_row_.cells.size()) {
                continue;
            }
            const Title& first = titles[numeric_[0]];
            const Title& second = titles[numeric_[1]];
            const bool confirms = (first.meaning == headway && second.meaning == unknown) ||
                                  (first.meaning == unknown && second.meaning == speed);
            const bool may_be_title = delimiter_ == ' ' && first.meaning == unknown &&
                                      second.meaning == unknown && numeric_places(record).empty();
            if (confirms) {
                columns.spacing = {numeric_[0], first.text, first.unit};
                columns.speed = {numeric_[1], second.text, second.unit};
                columns.is_gap = first.is_gap();
            } else if (!may_be_title) {
                refuse(
                    "{}:{}: {} is neither a header that names headway and speed nor a row of "
                    "numbers; mend the row, start the line with #, or {}",
                    name_, record.line, excerpt(fmt::format("{}", fmt::join(record.cells, " "))),
                    choose_them);
            }
        }
        return columns;
    }

    char delimiter_;
    const std::string& name_;
    const ColumnChoice& choice_;
    std::vector<Record> preamble_;
    Record first_row_;
    Places numeric_;
};

}  // namespace

ColumnChoice ColumnChoice::of(std::string_view text) {
    ColumnChoice choice;
    for (const auto& [key, value] :
         read_settings(split(text, ','), "density=2,speed=3", {"headway", "density", "speed"})) {
        if (key != "speed" && !choice.spacing.empty()) {
            refuse("headway and density are both given; keep one");
        }
        (key == "speed" ? choice.speed : choice.spacing) = value;
        choice.is_density = choice.is_density || key == "density";
    }
    return choice;
}

std::string Column::described() const {
    return fmt::format("column {}{}", place + 1, title.empty() ? "" : ", " + excerpt(title));
}

std::string Columns::described() const {
    return fmt::format("{} from {}{}; speed from {}", spacing_name(), spacing.described(),
                       subtracted ? ", less " + subtracted->described() : "", speed.described());
}

Columns find_columns(std::string_view text, char delimiter, const std::string& name,
                     const ColumnChoice& choice) {
    return ColumnFinder(text, delimiter, name, choice).find();
}

}  // namespace rondo
