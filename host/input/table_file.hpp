// Speeds against headway or density, as people and spreadsheets save them.
#pragma once

#include <filesystem>
#include <string>

#include "rondo/model/ov/kind.hpp"

namespace rondo {

struct Measurements {
    struct Row {
        double spacing, speed;
        int line;
    };
    std::vector<Row> rows;
    bool is_density = false;  ///< `spacing` is a density, not a headway
    std::string spacing_unit, speed_unit;
    std::vector<std::string> warnings;
};

/// With `allow_gaps`, rows with an empty or "NA" cell are left out and counted in a warning.
Measurements parse_measurements(std::string_view text, const std::string& name,
                                std::size_t max_rows, bool allow_gaps);

/// The rows of an OV table, by rising headway.
std::vector<model::Point> table_points(Measurements& measurements, const std::string& name);

std::vector<model::Point> read_table_file(const std::filesystem::path& file);

}  // namespace rondo
