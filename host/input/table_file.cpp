#include "input/table_file.hpp"

#include <algorithm>
#include <array>
#include <set>
#include <utility>

#include "input/track.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

bool is_gap(std::string_view cell) {
    static const std::set<std::string> gaps{"", "-", "na", "n/a", "#n/a", "nan", "null", "none"};
    return gaps.contains(lower_case(cell));
}

/// Settles whether 1,234 and 1.234 are decimals from the other numbers in the file.
class DecimalMarks {
public:
    void see(const CellNumber& number, std::string_view cell, int line) {
        if (number.mark != 0) {
            Evidence& evidence = number.mark == ',' ? comma_ : point_;
            evidence.certain = evidence.certain || !number.doubtful;
            if (number.doubtful && evidence.doubtful_line == 0) {
                evidence.doubtful_line = line;
                evidence.doubtful_cell = cell;
            }
        }
    }

    void check(const std::string& name) const {
        const auto reject = [&](const Evidence& evidence) {
            if (evidence.doubtful_line != 0) {
                refuse(
                    "{}:{}: in {} the mark could be a decimal mark or group thousands; use "
                    "decimal points throughout, and no grouping",
                    name, evidence.doubtful_line, excerpt(evidence.doubtful_cell));
            }
        };
        if (!comma_.certain || point_.certain) {
            reject(comma_);
        }
        if (comma_.certain) {
            reject(point_);
        }
    }

private:
    struct Evidence {
        bool certain = false;
        int doubtful_line = 0;
        std::string doubtful_cell;
    };
    Evidence comma_, point_;
};

void report(const Measurements& read, const std::string& name) {
    log::info(fmt::format("{}: {}.", name, read.columns.described()));
    read.log_warnings(name);
}

/// The spacing, the speed, and what is subtracted from the spacing.
std::array<std::string, 3> wanted_cells(const Record& record, const Columns& columns) {
    const auto cell = [&](const Column& column) {
        return column.place < record.cells.size() ? record.cells[column.place] : "";
    };
    return {cell(columns.spacing), cell(columns.speed),
            columns.subtracted ? cell(*columns.subtracted) : "0"};
}

}  // namespace

Units Measurements::units() const {
    const Units of_speed = read_unit(columns.speed.unit).parts;
    const std::string length = read_unit(columns.spacing.unit).parts.length;
    return of_speed.length == length ? of_speed : Units{};
}

// V' is a rate only if both columns share their unit of length.
std::optional<std::string> Measurements::clash_of_units(const std::string& name) const {
    const std::string of_spacing = read_unit(columns.spacing.unit).parts.length;
    const std::string of_speed = read_unit(columns.speed.unit).parts.length;
    if (of_spacing.empty() || of_speed.empty() || of_spacing == of_speed) {
        return std::nullopt;
    }
    return fmt::format(
        "{}: the columns are in {} and {}, and rondo converts no units; give both the same unit of "
        "length, or a and T will not be in the unit of time that you expect",
        name, columns.spacing.unit, columns.speed.unit);
}

void Measurements::log_warnings(const std::string& name) const {
    std::ranges::for_each(warnings, log::warn);
    if (const std::optional<std::string> clash = clash_of_units(name)) {
        log::warn(*clash);
    }
}

Measurements parse_measurements(std::string_view text, const std::string& name,
                                std::size_t max_rows, bool allow_gaps, const ColumnChoice& choice) {
    const char delimiter = find_delimiter(text);
    Measurements read{{}, find_columns(text, delimiter, name, choice), false, {}};
    const Columns& columns = read.columns;
    std::optional<std::string> first_time;
    DecimalMarks marks;
    std::optional<Record> text_line;  // a note below the table, unless more rows follow
    std::size_t gaps = 0;
    RecordReader reader(text, delimiter);
    while (std::optional<Record> record = reader.next()) {
        if (record->commented || record->line <= columns.last_heading_line) {
            continue;
        }
        const std::size_t width = record->cells.size();
        const std::array cells = wanted_cells(*record, columns);
        const std::array numbers{read_cell_number(cells[0]), read_cell_number(cells[1]),
                                 read_cell_number(cells[2])};
        const auto missing =
            std::ranges::count(numbers, false, &std::optional<CellNumber>::has_value);
        if (allow_gaps && missing > 0 && missing == std::ranges::count_if(cells, is_gap)) {
            ++gaps;
            continue;
        }
        const auto starts_like_number = [](const std::string& cell) {
            return cell.find_first_of("+-.0123456789") == 0;
        };
        if (!starts_like_number(cells[0]) && !starts_like_number(cells[1])) {
            text_line = text_line ? text_line : record;
            continue;
        }
        if (text_line) {
            refuse("{}:{}: text in the middle of the numbers; remove the line or start it with #",
                   name, text_line->line);
        }
        for (std::size_t i = 0; i < cells.size(); ++i) {
            if (!numbers.at(i) || std::abs(numbers.at(i)->value) > 1e100) {
                refuse("{}:{}: the {} {} is {}; mend the cell or remove the row", name,
                       record->line, i == 1 ? "speed" : columns.spacing_name(),
                       excerpt(cells.at(i)), numbers.at(i) ? "beyond 1e100" : "not a number");
            }
            marks.see(*numbers.at(i), cells.at(i), record->line);
        }
        if (width > columns.width && read_cell_number(record->cells[columns.width])) {
            refuse(
                "{}:{}: {} cells where {} are expected; name every column in a header{}", name,
                record->line, width, columns.width,
                delimiter == ',' ? ", or use semicolons between numbers with decimal commas" : "");
        }
        if (read.rows.size() == max_rows) {
            refuse("{}:{}: more than the limit of {} rows; thin them out{}", name, record->line,
                   with_commas(max_rows), allow_gaps ? "" : ", or condense them with `rondo fit`");
        }
        if (columns.time && *columns.time < width) {
            first_time = first_time.value_or(record->cells[*columns.time]);
            read.spans_time = read.spans_time || first_time != record->cells[*columns.time];
        }
        read.rows.push_back(
            {numbers[0]->value - numbers[2]->value, numbers[1]->value, record->line});
    }
    marks.check(name);
    if (columns.is_gap) {
        read.warnings.push_back(
            fmt::format("{}: {} is taken for the headway, but a gap usually leaves out the length "
                        "of a car, which would make every density too high; add that length, or "
                        "confirm the column with --columns headway={}",
                        name, columns.spacing.described(), columns.spacing.place + 1));
    }
    if (text_line) {
        read.warnings.push_back(
            fmt::format("{}:{}: ignored the text from here on", name, text_line->line));
    }
    if (gaps > 0) {
        read.warnings.push_back(
            fmt::format("{}: left out {} with a missing value", name, counted(gaps, "row")));
    }
    return read;
}

TableRows table_points(Measurements& measurements, const std::string& name) {
    if (measurements.columns.is_density) {
        refuse(
            "{}: this gives speed against density, and a table needs headways; convert it with "
            "`rondo fit`, or choose the columns, as in --columns density=1,speed=2",
            name);
    }
    std::ranges::stable_sort(measurements.rows, {}, &Measurements::Row::spacing);
    std::vector<model::Point> points;
    int previous_line = 0;
    bool warned = false;
    for (const auto& [headway, speed, line] : measurements.rows) {
        if (!points.empty() && points.back().headway == headway) {
            if (points.back().speed != speed) {
                refuse(
                    "{}:{}: headway {} has speed {} here and {} on line {}; keep one, or "
                    "average a scatter with `rondo fit`",
                    name, line, headway, speed, points.back().speed, previous_line);
            }
            continue;
        }
        if (!points.empty() && speed < points.back().speed && !std::exchange(warned, true)) {
            measurements.warnings.push_back(fmt::format(
                "{}:{}: the speed falls as the headway grows, which makes uniform flow unstable "
                "at any a; `rondo fit` gives a monotone table",
                name, line));
        }
        points.push_back({headway, speed});
        previous_line = line;
    }
    if (points.size() < 2) {
        refuse("{}: a table needs at least two different headways; add rows", name);
    }
    return points;
}

Table parse_table(std::string_view text, const std::string& name, const ColumnChoice& choice) {
    Measurements read = parse_measurements(text, name, limits::table_rows, false, choice);
    Measurements by_headway = read;
    if (choice.is_density) {
        by_headway.columns.is_density = false;
        for (Measurements::Row& row : by_headway.rows) {
            if (!(row.spacing > 1e-100)) {
                refuse("{}:{}: a density of {} has no headway; remove the row", name, row.line,
                       row.spacing);
            }
            row.spacing = 1 / row.spacing;
        }
    }
    Table table{table_points(by_headway, name), read.units()};
    read.warnings = by_headway.warnings;
    report(read, name);
    return table;
}

TableRows parse_cars(std::string_view text, const std::string& name) {
    const Measurements read = parse_measurements(text, name, limits::cars, false);
    if (read.columns.is_density || read.spans_time) {
        refuse("{}: {}; a start needs each car's headway and speed at one instant, a row a car",
               name, read.spans_time ? "its rows are at several times" : "it gives densities");
    }
    TableRows cars;
    for (const Measurements::Row& row : read.rows) {
        cars.push_back({row.spacing, row.speed});
    }
    if (const auto sign = read.columns.is_guessed ? sign_of_a_track(cars) : std::nullopt) {
        refuse(
            "{}: this looks like positions and times, not like a ring's cars, because {}. A start "
            "needs each car's headway and speed at one instant, a row a car; if that is what it "
            "holds, give it the header headway,speed",
            name, *sign);
    }
    report(read, name);
    return cars;
}

}  // namespace rondo
