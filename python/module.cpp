#include <algorithm>

#include "cli/commands.hpp"
#include "formula/expression.hpp"
#include "python/bindings.hpp"
#include "rondo/version.hpp"
#include "spec/flags.hpp"
#include "store/boundary_file.hpp"
#include "store/branch_file.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace {

using namespace rondo;
using namespace rondo::python;

/// Throws unless it is a whole file of rondo's.
Tables tables_of_file(const Path& path) {
    const OpenedFile file(path);
    if (file.provenance.content == "branch") {
        read_branch(path, file);
    } else if (file.provenance.content != "trajectory") {
        read_boundary(ResultReader(path));
    }
    Tables tables;
    for (const auto& [name, rows] : file.spec.tables) {
        for (const auto& [h, v] : rows) {
            tables[name].emplace_back(h, v);
        }
    }
    return tables;
}

}  // namespace

NB_MODULE(_core, module) {  // NOLINT: nanobind's macro
    const nb::exception<Error> error(module, "Error", PyExc_RuntimeError);
    const nb::exception<InputError> input_error(
        module, "InputError", nb::make_tuple(error, nb::handle(PyExc_ValueError)));
    const nb::exception<NoPrediction> no_prediction(module, "NoPrediction", error);
    bind_grid(module);
    bind_ring(module);
    module.def("version", version);
    module.def("tables_of_file", tables_of_file);
    module.def("require_distinct", require_distinct);
    module.def("ov_section", ov_section);
    module.def("driver_section", driver_section);
    module.def("parameters_in", parameters_in);
    module.def("suggest", suggest);
    module.def("assume_terminal", log::assume_terminal);
    module.def("write_file", [](const Path& path, const nb::bytes& contents) {
        OutputFile(path, true).publish({contents.c_str(), contents.size()});
    });
    // Bytes, since a file's name need not be UTF-8.
    module.def("main", [](const std::vector<nb::bytes>& arguments) {
        std::vector<std::string> words(arguments.size());
        std::ranges::transform(arguments, words.begin(), &nb::bytes::c_str);
        return cli::run(words);
    });
    module.def("ov_keys", ov_keys);
    module.def("driver_keys", [] {
        std::vector<std::string> keys{"law"};
        for (const model::Parameter& parameter : driver_parameters()) {
            keys.emplace_back(parameter.name);
        }
        return keys;
    });
}
