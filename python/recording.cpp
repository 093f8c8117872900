// What the Python package needs to read a recorded ring, and to save it.
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/tuple.h>

#include "fit/fit.hpp"
#include "input/text_file.hpp"
#include "input/titles.hpp"
#include "python/bindings.hpp"
#include "store/trajectory_file.hpp"

namespace rondo::python {
namespace {

using OverFramesAndCars = nb::ndarray<const double, nb::ndim<2>, nb::c_contig>;

std::string_view view_of(const nb::bytes& bytes) { return {bytes.c_str(), bytes.size()}; }

/// The delimiter; and each record's line, whether it is a comment, and its cells.
auto first_records(const nb::bytes& text, std::size_t most) {
    const char delimiter = find_delimiter(view_of(text));
    RecordReader reader(view_of(text), delimiter);
    std::vector<std::tuple<int, bool, std::vector<std::string>>> records;
    for (std::optional<Record> record; most > 0 && (record = reader.next());) {
        most -= record->commented ? 0 : 1;
        records.emplace_back(record->line, record->commented, std::move(record->cells));
    }
    return std::pair(delimiter, records);
}

/// `motion` is h, v, x, and whether each was recorded.
void write_recording(const Path& path, bool overwrite, const std::string& spec,
                     const std::vector<double>& times,
                     const std::array<OverFramesAndCars, 4>& motion,
                     const std::vector<std::string>& names,
                     const std::map<std::string, double>& measured,
                     const std::map<std::string, std::string>& texts,
                     const std::map<std::string, double>& numbers) {
    SpecOrigin origin{"the recording", SpecOrigin::Form::file, {}};
    origin.is_result = true;
    const Grid grid(parse_spec(spec, origin));
    RingResult result;
    for (const Variable& variable : variables) {
        if (const auto found = measured.find(variable.name); found != measured.end()) {
            variable.set(result, found->second);
        }
    }
    warn_if_misnamed(path);
    const OutputFile output(path, overwrite);
    TrajectoryWriter writer(output, Provenance::now("trajectory", "", ""), grid, result, times);
    writer.describe({names, {motion[3].data(), motion[3].size()}, texts, numbers});
    for (std::size_t frame = 0; frame < times.size(); ++frame) {
        const auto row = [&](const OverFramesAndCars& all) {
            const double* first = all.data() + frame * names.size();
            return std::vector(first, first + names.size());
        };
        writer.add({row(motion[0]), row(motion[1]), row(motion[2])});
    }
    writer.publish();
}

/// The parameters of a built-in kind that come nearest to these rising headways and their speeds,
/// and the residual.
auto fit_scatter(const Rows& rows, const std::string& kind) {
    TableRows scatter;
    for (const auto& [h, v] : rows) {
        scatter.push_back({h, v});
    }
    const Ov ov = fit_kind(scatter, ov_kind_named(kind));
    return std::pair(ov->definition().values, residual(*ov, scatter));
}

}  // namespace

void bind_recording(nb::module_& module) {
    module.def("decode_text", [](const nb::bytes& bytes, const Path& name) {
        const std::string text = decode_text(view_of(bytes), name.string());
        return nb::bytes(text.data(), text.size());
    });
    module.def("first_records", first_records);
    module.def("read_titles", [](const std::vector<std::string>& cells, char delimiter) {
        std::vector<std::tuple<std::string, std::string, std::string>> titles;
        for (const Title& title : read_titles({0, false, cells}, delimiter)) {
            titles.emplace_back(title.text, title.stem, title.unit);
        }
        return titles;
    });
    module.def("read_cell_number", [](std::string_view cell) {
        const std::optional<CellNumber> number = read_cell_number(cell);
        return number ? std::optional(std::pair(
                            std::string(number->mark != 0 ? 1 : 0, number->mark), number->doubtful))
                      : std::nullopt;
    });
    module.def("read_unit", [](std::string_view text) {
        const Units parts = read_unit(text).parts;
        return std::pair(parts.length, parts.time);
    });
    module.def("write_recording", write_recording);
    module.def("fit_scatter", fit_scatter);
}

}  // namespace rondo::python
