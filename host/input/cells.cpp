#include "input/cells.hpp"

#include <algorithm>

#include "support/words.hpp"

namespace rondo {
namespace {

constexpr auto npos = std::string_view::npos;

bool all_digits(std::string_view text) { return text.find_first_not_of("0123456789") == npos; }

/// Such as 1,234,567.
bool in_thousands(std::string_view text, char mark) {
    text.remove_prefix(text.starts_with('-') || text.starts_with('+') ? 1 : 0);
    const std::vector<std::string_view> groups = split(text, mark);
    const std::string_view first = groups.front();
    return groups.size() > 1 && !first.empty() && first.size() <= 3 && first.front() != '0' &&
           std::ranges::all_of(groups, all_digits) &&
           std::all_of(groups.begin() + 1, groups.end(), [](auto g) { return g.size() == 3; });
}

/// A spreadsheet's error, such as #N/A, is a cell and not a comment.
bool starts_comment(std::string_view line) {
    const std::string_view word = line.substr(0, line.find_first_of(",;| \t"));
    const bool error = word == "#N/A" || word == "#NV" ||
                       (word.size() > 3 && lower_case(word) != word &&
                        (word.ends_with('!') || word.ends_with('?')));
    return line.starts_with('%') || line.starts_with("//") || (line.starts_with('#') && !error);
}

/// The place of the quote that closes a cell, if one does within a reasonable stretch.
std::size_t closing_quote(std::string_view text) {
    text = text.substr(0, 4096);
    std::size_t place = text.find('"', 1);
    while (place != npos && text.substr(place).starts_with("\"\"")) {
        place = text.find('"', place + 2);
    }
    return place;
}

}  // namespace

std::string RecordReader::take_cell(bool commented) {
    const auto skip_blanks = [this] {
        while (rest_.starts_with(' ') || (rest_.starts_with('\t') && delimiter_ != '\t')) {
            rest_.remove_prefix(1);
        }
    };
    const std::string ends = delimiter_ == ' ' ? " \t\n" : std::string{delimiter_, '\n'};
    skip_blanks();
    std::string cell;
    if (const std::size_t close =
            rest_.starts_with('"') && !commented ? closing_quote(rest_) : npos;
        close != npos &&
        (close + 1 == rest_.size() || (ends + ' ').find(rest_[close + 1]) != npos)) {
        cell = rest_.substr(1, close - 1);
        line_ += static_cast<int>(std::ranges::count(cell, '\n'));
        rest_.remove_prefix(close + 1);
        skip_blanks();
        if (delimiter_ == ' ') {
            return cell;
        }
    }
    std::string_view bare = rest_.substr(0, rest_.find_first_of(ends));
    rest_.remove_prefix(bare.size());
    const std::size_t remark = delimiter_ == ' ' && starts_comment(bare) ? 0 : bare.find(" #");
    if (remark != npos && (remark == 0 || read_cell_number(trimmed(bare.substr(0, remark))))) {
        bare = bare.substr(0, remark);
        rest_.remove_prefix(std::min(rest_.find('\n'), rest_.size()));
    }
    skip_blanks();
    return std::string(trimmed(cell + std::string(bare)));
}

std::optional<Record> RecordReader::next() {
    while (!rest_.empty()) {
        Record record{++line_, false, {}};
        const std::string_view line = trimmed(rest_.substr(0, rest_.find('\n')));
        if (starts_comment(line)) {
            record.commented = true;
            rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t#%/"), rest_.size()));
        }
        for (bool more = true; more;) {
            record.cells.push_back(take_cell(record.commented));
            more = !rest_.empty() && rest_.front() != '\n';
            rest_.remove_prefix(rest_.empty() || (more && delimiter_ == ' ') ? 0 : 1);
        }
        while (!record.cells.empty() && record.cells.back().empty()) {
            record.cells.pop_back();
        }
        if (!record.cells.empty()) {
            record.commented = record.commented || (record.cells.front().starts_with("# "));
            return record;
        }
    }
    return std::nullopt;
}

char find_delimiter(std::string_view text) {
    char best = ',';
    int best_score = 0;
    // Commas come last: split at them, numbers with decimal commas look like numbers too.
    for (const char delimiter : {'\t', ';', '|', ' ', ','}) {
        RecordReader reader(text, delimiter);
        int score = 0;
        for (int seen = 0; seen < 500;) {
            const std::optional<Record> record = reader.next();
            if (!record) {
                break;
            }
            if (!record->commented) {
                ++seen;
                const auto numbers = std::ranges::count_if(
                    record->cells, [](auto& cell) { return read_cell_number(cell).has_value(); });
                score += numbers >= 2 ? 1 : 0;
            }
        }
        if (score > best_score) {
            best = delimiter;
            best_score = score;
        }
    }
    return best;
}

std::optional<CellNumber> read_cell_number(std::string_view cell) {
    const std::size_t last_mark = cell.find_last_of(".,");
    if (cell.size() > 64 || cell.ends_with(',') || cell.starts_with(',')) {
        return std::nullopt;
    }
    std::string text(cell);
    CellNumber number{0, last_mark == npos ? '\0' : cell[last_mark], false};
    if (number.mark != 0) {
        const char other = number.mark == '.' ? ',' : '.';
        if (in_thousands(cell.substr(0, last_mark), other)) {
            std::erase(text, other);
        } else if (text.find(other) != npos) {
            return std::nullopt;
        }
        number.doubtful = in_thousands(cell, number.mark);
        std::ranges::replace(text, ',', '.');
    }
    const std::optional<double> value = parse_number(text);
    if (!value) {
        return std::nullopt;
    }
    number.value = *value;
    return number;
}

}  // namespace rondo
