#include "analysis/csv.hpp"

#include <fmt/compile.h>
#include <fmt/ranges.h>

#include <cstring>

#include "store/branch_file.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

std::string axis_cell(const Axis& axis, std::uint64_t place) {
    return (axis.words.empty() ? axis.text(place) : csv_text(axis.text(place))) + ',';
}

void write_text(const std::string& text, std::FILE* out) {
    if (std::fwrite(text.data(), 1, text.size(), out) != text.size()) {
        fail("cannot write the CSV ({}); check the disk's space", std::strerror(errno));
    }
}

}  // namespace

std::string csv_text(std::string_view text) {
    const std::size_t first = text.find_first_not_of(' ');
    const bool like_formula =
        first != std::string_view::npos && text.find_first_of("=+-@\t\r") == first;
    std::string cell = (like_formula ? "'" : "") + std::string(text);
    if (cell.find_first_of(",;\"\t\r\n") == std::string::npos) {
        return cell;
    }
    return fmt::format("\"{}\"", fmt::join(split(cell, '"'), "\"\""));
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
                text += axis_cell(grid.axes()[i], places[i]);
            }
            text += name_of(result.status);
            for (const Variable& variable : std::span(variables).subspan(1)) {
                const double value = variable.of(result);
                fmt::format_to(std::back_inserter(text), FMT_COMPILE(",{}"),
                               std::isnan(value) ? RingResult::none : value);
            }
            text += '\n';
        }
        write_text(text, out);
    }
}

void export_csv(const TrajectoryReader& file, std::FILE* out) {
    std::string text = "t,car,h,v,x\n";
    for (std::size_t place = 0; place < file.times().size(); ++place, text.clear()) {
        const Frame frame = file.frame(place);
        for (std::size_t n = 0; n < frame.h.size(); ++n) {
            fmt::format_to(std::back_inserter(text), FMT_COMPILE("{},{},{},{},{}\n"),
                           file.times()[place], n, frame.h[n], frame.v[n], frame.x[n]);
        }
        write_text(text, out);
    }
}

std::string crossings_csv(const Grid& grid, const BoundaryRecord& record) {
    std::string text;
    for (const auto& [axis, place] : places_of_line(grid, record.axis, 0)) {
        text += axis->name + ',';
    }
    text += "boundary,boundary_error,below,above\n";
    for (const auto& [line, value, error, below, above] : record.crossings) {
        for (const auto& [axis, place] : places_of_line(grid, record.axis, line)) {
            text += axis_cell(*axis, place);
        }
        text += fmt::format("{},{},{},{}\n", value, error, name_of(below), name_of(above));
    }
    return text;
}

std::string branch_csv(const Axis& axis, const Branch& branch) {
    std::string text;
    for (const BranchColumn& column : branch_columns(axis)) {
        text += fmt::format("{},", column.name);
    }
    text += "multiplier,stable\n";
    for (const BranchPoint& point : branch.points) {
        for (const BranchColumn& column : branch_columns(axis)) {
            text += fmt::format("{},", point.*column.of_point);
        }
        text += fmt::format("{},{:d}\n", point.multiplier, point.stable());
    }
    return text;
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
