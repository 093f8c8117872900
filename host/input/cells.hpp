// Splits delimited text into cells, and reads the numbers in them.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rondo {

struct Record {
    int line = 0;
    bool commented = false;  ///< kept, without its marker, because a header may hide in a comment
    std::vector<std::string> cells;
};

/// Yields the records that are not empty. A delimiter of ' ' means any run of blanks.
class RecordReader {
public:
    RecordReader(std::string_view text, char delimiter) : rest_(text), delimiter_(delimiter) {}

    std::optional<Record> next();

private:
    std::string take_cell(bool commented);

    std::string_view rest_;
    char delimiter_;
    int line_ = 0;
};

/// The delimiter under which most of the first lines hold two numbers or more.
char find_delimiter(std::string_view text);

struct CellNumber {
    double value;   ///< with a lone mark read as the decimal mark
    char mark;      ///< the decimal mark: '.', ',' or 0
    bool doubtful;  ///< such as 1,234, where the mark might group thousands
};

std::optional<CellNumber> read_cell_number(std::string_view cell);

}  // namespace rondo
