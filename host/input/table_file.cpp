#include "input/table_file.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "input/columns.hpp"
#include "input/text_file.hpp"
#include "spec/limits.hpp"
#include "support/fail.hpp"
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

/// rondo converts no units, so V' is a rate only if both columns share their unit of length.
void check_units(Measurements& read, const std::string& name) {
    const auto length_in = [](std::string_view unit, bool per) -> std::string {
        static const std::map<std::string_view, const char*> lengths{
            {"m", "m"},    {"km", "km"}, {"kmh", "km"}, {"kph", "km"},
            {"mph", "mi"}, {"mi", "mi"}, {"ft", "ft"},  {"mile", "mi"}};
        const std::vector<std::string_view> sides = split(unit, '/');
        const auto found = lengths.find(trimmed(per ? sides.back() : sides.front()));
        return found == lengths.end() ? "" : found->second;
    };
    const std::string spacing = length_in(read.spacing_unit, read.is_density);
    const std::string speed = length_in(read.speed_unit, false);
    if (!spacing.empty() && !speed.empty() && spacing != speed) {
        read.warnings.push_back(fmt::format(
            "{}: the columns are in {} and {}, and rondo converts no units; give both the same "
            "unit of length, or a and T will not be in the unit of time that you expect",
            name, read.spacing_unit, read.speed_unit));
    }
}

}  // namespace

Measurements parse_measurements(std::string_view text, const std::string& name,
                                std::size_t max_rows, bool allow_gaps) {
    const char delimiter = find_delimiter(text);
    const Columns columns = find_columns(text, delimiter, name);
    Measurements read{{}, columns.is_density, columns.spacing_unit, columns.speed_unit, {}};
    DecimalMarks marks;
    std::optional<Record> text_line;  // a note below the table, unless more rows follow
    std::size_t gaps = 0;
    RecordReader reader(text, delimiter);
    while (std::optional<Record> record = reader.next()) {
        if (record->commented || record->line <= columns.last_heading_line) {
            continue;
        }
        const std::size_t width = record->cells.size();
        record->cells.resize(std::max({width, columns.spacing + 1, columns.speed + 1}));
        const std::string& spacing_cell = record->cells[columns.spacing];
        const std::string& speed_cell = record->cells[columns.speed];
        const std::optional<CellNumber> spacing = read_cell_number(spacing_cell);
        const std::optional<CellNumber> speed = read_cell_number(speed_cell);
        if (allow_gaps && (is_gap(spacing_cell) || spacing) && (is_gap(speed_cell) || speed) &&
            !(spacing && speed)) {
            ++gaps;
            continue;
        }
        const auto starts_like_number = [](const std::string& cell) {
            return cell.find_first_of("+-.0123456789") == 0;
        };
        if (!starts_like_number(spacing_cell) && !starts_like_number(speed_cell)) {
            text_line = text_line ? text_line : record;
            continue;
        }
        if (text_line) {
            refuse("{}:{}: text in the middle of the numbers; remove the line or start it with #",
                   name, text_line->line);
        }
        if (!spacing || !speed) {
            refuse("{}:{}: the {} {} is not a number; mend the cell or remove the row", name,
                   record->line,
                   spacing              ? "speed"
                   : columns.is_density ? "density"
                                        : "headway",
                   excerpt(spacing ? speed_cell : spacing_cell));
        }
        if (width > columns.width && read_cell_number(record->cells[columns.width])) {
            refuse(
                "{}:{}: {} cells where {} are expected; name every column in a header{}", name,
                record->line, width, columns.width,
                delimiter == ',' ? ", or use semicolons between numbers with decimal commas" : "");
        }
        if (std::max(std::abs(spacing->value), std::abs(speed->value)) > 1e100) {
            refuse("{}:{}: a number beyond 1e100; mend it or remove the row", name, record->line);
        }
        if (read.rows.size() == max_rows) {
            refuse("{}:{}: more than the limit of {} rows; thin them out{}", name, record->line,
                   with_commas(max_rows), allow_gaps ? "" : ", or condense them with `rondo fit`");
        }
        marks.see(*spacing, spacing_cell, record->line);
        marks.see(*speed, speed_cell, record->line);
        read.rows.push_back({spacing->value, speed->value, record->line});
    }
    marks.check(name);
    if (text_line) {
        read.warnings.push_back(
            fmt::format("{}:{}: ignored the text from here on", name, text_line->line));
    }
    if (gaps > 0) {
        read.warnings.push_back(
            fmt::format("{}: left out {} with a missing value", name, counted(gaps, "row")));
    }
    check_units(read, name);
    return read;
}

std::vector<model::Point> table_points(Measurements& measurements, const std::string& name) {
    if (measurements.is_density) {
        refuse(
            "{}: this gives speed against density, and a table needs headways; convert it with "
            "`rondo fit`",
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

std::vector<model::Point> read_table_file(const std::filesystem::path& file) {
    Measurements measurements = parse_measurements(read_text_file(file, limits::data_bytes),
                                                   file.string(), limits::table_rows, false);
    std::vector<model::Point> points = table_points(measurements, file.string());
    std::ranges::for_each(measurements.warnings, log::warn);
    return points;
}

}  // namespace rondo
