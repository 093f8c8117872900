// Finds the speed column and the headway or density column of a user's file.
#pragma once

#include "input/cells.hpp"

namespace rondo {

/// The user's own choice. Each is a number from 1 or a title, or empty if it is to be found.
struct ColumnChoice {
    std::string spacing, speed;
    bool is_density = false;

    /// From text such as "density=2,speed=3". Throws InputError, with no place in the message.
    static ColumnChoice of(std::string_view text);
};

struct Column {
    std::size_t place;
    std::string title{}, unit{};

    /// Such as `column 2, "speed (m/s)"`.
    [[nodiscard]] std::string described() const;
};

struct Columns {
    Column spacing, speed;
    std::optional<Column> subtracted{};  ///< from `spacing`, where both are positions
    std::optional<std::size_t> time{};
    bool is_density = false;
    bool is_guessed = false;    ///< from their order, or from weak titles
    bool is_gap = false;        ///< a gap stands for the headway, and not by the user's choice
    int last_heading_line = 0;  ///< the data starts below it
    std::size_t width = 0;      ///< cells in the header, or in the first row if there is none

    [[nodiscard]] const char* spacing_name() const { return is_density ? "density" : "headway"; }
    [[nodiscard]] std::string described() const;
};

Columns find_columns(std::string_view text, char delimiter, const std::string& name,
                     const ColumnChoice& choice);

}  // namespace rondo
