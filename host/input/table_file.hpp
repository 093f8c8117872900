// Speeds against headway or density, as people and spreadsheets save them.
#pragma once

#include <string>

#include "input/columns.hpp"
#include "rondo/model/ov/kind.hpp"
#include "support/units.hpp"

namespace rondo {

using TableRows = std::vector<model::Point>;

struct Measurements {
    struct Row {
        double spacing, speed;
        int line;
    };
    std::vector<Row> rows;
    Columns columns;
    bool spans_time = false;  ///< a column of times has more than one value
    std::vector<std::string> warnings;

    /// Empty unless both columns are known to have the same unit of length.
    [[nodiscard]] Units units() const;
    /// For columns that are known not to.
    [[nodiscard]] std::optional<std::string> clash_of_units(const std::string& name) const;
    void log_warnings(const std::string& name) const;
};

/// With `allow_gaps`, rows with an empty or "NA" cell are left out and counted in a warning.
Measurements parse_measurements(std::string_view text, const std::string& name,
                                std::size_t max_rows, bool allow_gaps,
                                const ColumnChoice& choice = {});

/// The rows of an OV table, by rising headway.
TableRows table_points(Measurements& measurements, const std::string& name);

struct Table {
    TableRows rows;
    Units units{};
};

/// Both log which columns they used, and any warnings.
Table parse_table(std::string_view text, const std::string& name, const ColumnChoice& choice);
/// A row a car, in the order of the text.
TableRows parse_cars(std::string_view text, const std::string& name);

}  // namespace rondo
