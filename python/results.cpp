#include <nanobind/ndarray.h>

#include <algorithm>

#include "analysis/compare.hpp"
#include "analysis/misfit.hpp"
#include "python/bindings.hpp"
#include "store/result_writer.hpp"

namespace rondo::python {
namespace {

/// Variables by name, each with a value for every ring in the grid's order.
using Arrays = std::map<std::string, nb::ndarray<const double, nb::ndim<1>, nb::c_contig>>;

/// Between two looks for Ctrl-C.
constexpr std::size_t jams_at_once = 256;

RingResult result_at(const Arrays& arrays, std::uint64_t index) {
    RingResult result;
    for (const Variable& variable : variables) {
        if (const auto found = arrays.find(variable.name);
            found != arrays.end() && index < found->second.size()) {
            variable.set(result, found->second(index));
        }
    }
    return result;
}

/// For each ring on a limit cycle: its index, its Agreement, and the numbers of the comparison.
std::vector<std::vector<double>> compare_arrays(const Grid& grid, const Arrays& arrays, bool finite,
                                                std::uint64_t all_jams) {
    std::vector<std::vector<double>> rows;
    for (std::uint64_t index = 0; index < grid.size();) {
        std::vector<NumberedResult> jams;
        for (; jams.size() < jams_at_once && index < grid.size(); ++index) {
            if (const RingResult result = result_at(arrays, index); result.status == Status::jam) {
                jams.push_back({index, result});
            }
        }
        if (PyErr_CheckSignals() != 0) {
            throw nb::python_error();
        }
        const nb::gil_scoped_release no_gil;
        for (const RingComparison& ring : compare_rings(grid, jams, finite, all_jams)) {
            rows.push_back({static_cast<double>(ring.index), static_cast<double>(ring.agreement),
                            ring.T_theory, ring.v_B_theory, ring.T_deviation, ring.v_B_deviation,
                            ring.multiplier});
        }
    }
    return rows;
}

void store(const Grid& grid, const Arrays& arrays, const Path& path, const std::string& version,
           const std::string& commit) {
    Provenance provenance = Provenance::now("sweep", "", "");
    provenance.version = version;
    provenance.commit = commit;
    const OutputFile output(path, true);
    const auto writer = ResultWriter::create(output, grid, provenance, [] { return false; });
    for (std::uint64_t index = 0; writer && index < grid.size();) {
        std::vector<NumberedResult> results;
        for (; results.size() < ResultReader::block_rings && index < grid.size(); ++index) {
            results.push_back({index, result_at(arrays, index)});
        }
        writer->write(results, false);
    }
    output.publish();
}

}  // namespace

void bind_results(nb::class_<Grid>& grid) {
    grid.def("compare", compare_arrays)
        .def("store", store)
        .def("misfit", [](const Grid& own, const Arrays& arrays) {
            return find_misfit(own, [&](std::uint64_t index) { return result_at(arrays, index); });
        });
}

}  // namespace rondo::python
