#include "analysis/csv.hpp"

#include <fmt/compile.h>

#include <cstring>

#include "support/fail.hpp"

namespace rondo {

std::string csv_text(std::string_view text) {
    const std::size_t first = text.find_first_not_of(' ');
    const bool like_formula =
        first != std::string_view::npos && text.find_first_of("=+-@\t\r") == first;
    std::string cell = (like_formula ? "'" : "") + std::string(text);
    if (cell.find_first_of(",;\"\t\r\n") == std::string::npos) {
        return cell;
    }
    std::string quoted = "\"";
    for (const char c : cell) {
        quoted.append(c == '"' ? 2 : 1, c);
    }
    return quoted + '"';
}

void export_csv(const ResultReader& file, std::FILE* out) {
    const Grid& grid = file.grid();
    std::string text;
    for (const Axis& axis : grid.axes()) {
        text += axis.name + ',';
    }
    for (const Variable& variable : variables) {
        text += std::string(variable.name) + ',';
    }
    text.back() = '\n';
    for (std::uint64_t index = 0; index < grid.size(); text.clear()) {
        for (const RingResult& result : file.read_block(index)) {
            const std::vector<std::uint64_t> places = grid.places(index++);
            for (std::size_t i = 0; i < places.size(); ++i) {
                const Axis& axis = grid.axes()[i];
                text += axis.words.empty() ? axis.text(places[i]) : csv_text(axis.text(places[i]));
                text += ',';
            }
            text += name_of(result.status);
            for (const Variable& variable : std::span(variables).subspan(1)) {
                const double value = variable.of(result);
                fmt::format_to(std::back_inserter(text), FMT_COMPILE(",{}"),
                               std::isnan(value) ? RingResult::none : value);
            }
            text += '\n';
        }
        if (std::fwrite(text.data(), 1, text.size(), out) != text.size()) {
            fail("cannot write the CSV ({}); check the disk's space", std::strerror(errno));
        }
    }
}

std::string curves_csv(const std::vector<Curve>& curves) {
    std::string text = "t,h,v,F,branch\n";
    for (const Curve& curve : curves) {
        for (std::size_t i = 0; i < curve.t.size(); ++i) {
            text += fmt::format("{},{},{},{},{}\n", curve.t[i], curve.h[i], curve.v[i], curve.F[i],
                                curve.branch);
        }
    }
    return text;
}

}  // namespace rondo
