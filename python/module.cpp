#include <nanobind/stl/set.h>

#include <algorithm>

#include "analysis/compare.hpp"
#include "analysis/misfit.hpp"
#include "analysis/select.hpp"
#include "cli/commands.hpp"
#include "cli/run.hpp"
#include "formula/expression.hpp"
#include "input/text_file.hpp"
#include "load/options.hpp"
#include "python/bindings.hpp"
#include "rondo/version.hpp"
#include "store/boundary_file.hpp"
#include "store/branch_file.hpp"
#include "store/trajectory_file.hpp"
#include "support/cores.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace {

using namespace rondo;
using namespace rondo::python;

/// Throws unless it is a whole file of rondo's.
Grid* grid_of_file(const Path& path) {
    const OpenedFile file(path);
    if (file.provenance.content == "branch") {
        read_branch(file);
    } else if (file.provenance.content == "trajectory") {
        const TrajectoryReader checked(path);
    } else {
        read_boundary(CheckedResults(path));
    }
    return new Grid(file.spec);
}

template <class Exception>
nb::object bind_error(nb::module_& module, const char* name, nb::handle bases) {
    nb::object type =
        nb::steal(PyErr_NewException((std::string("rondo.") + name).c_str(), bases.ptr(), nullptr));
    module.attr(name) = type;
    nb::register_exception_translator(
        [](const std::exception_ptr& thrown, void* own_type) {
            try {
                std::rethrow_exception(thrown);
            } catch (const Exception& error) {
                // A file's name need not be UTF-8.
                const std::string text = in_python_words(error.what());
                const nb::object message =
                    nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
                PyErr_SetObject(static_cast<PyObject*>(own_type), message.ptr());
            }
        },
        type.ptr());
    return type;
}

/// Of each kind of V: its keys, each with whether its default depends on the others.
std::map<std::string, std::vector<std::pair<std::string, bool>>> keys_of_kinds() {
    std::map<std::string, std::vector<std::pair<std::string, bool>>> keys;
    for (const KindInfo& kind : ov_kinds()) {
        auto& own = keys[kind.name];
        for (const model::Parameter& parameter : kind.parameters) {
            own.emplace_back(parameter.name, std::isnan(parameter.fallback));
        }
    }
    return keys;
}

/// Of every variable and coordinate, by its name.
std::map<std::string, std::string> units() {
    std::map<std::string, std::string> all;
    for (const Variable& variable : variables) {
        all[variable.name] = variable.unit;
    }
    for (const Key& key : spec_keys()) {
        all[key.coordinate()] = all[key.section + '_' + key.name] = key.unit;
    }
    for (const KindInfo& kind : ov_kinds()) {
        for (const model::Parameter& parameter : kind.parameters) {
            all[parameter.name] = parameter.unit;
        }
    }
    return all;
}

void bind_keys(nb::module_& module) {
    nb::class_<Key>(module, "Key")
        .def_ro("section", &Key::section)
        .def_ro("name", &Key::name)
        .def_ro("keyword", &Key::keyword)
        .def_ro("meaning", &Key::meaning)
        .def_ro("words", &Key::words)
        .def_ro("format", &Key::format)
        .def_prop_ro("coordinate", &Key::coordinate)
        .def_prop_ro("is_flag", [](const Key& key) { return key.member.is_flag; })

        .def_prop_ro("read_by",
                     [](const Key& key) {
                         std::vector<std::string> words(key.read_by.size());
                         std::ranges::transform(key.read_by, words.begin(), [&](int place) {
                             return find_key(key.governor)->shown(place);
                         });
                         return words;
                     })
        .def("default", &Key::fallback, nb::arg("law") = 0);
    module.def("spec_keys", spec_keys);
}

void bind_readers(nb::module_& module) {
    module.def("grid_of_file", grid_of_file);
    module.def("is_trajectory", cli::is_trajectory);
    module.def("read_spec_text",
               [](const Path& path) { return read_text_file(path, limits::spec_bytes); });
    module.def("parse_table", [](std::string_view text, const std::string& name,
                                 const std::string& columns) {
        const Table table = parse_table(text, name, ColumnChoice::of(columns));
        return std::pair(pairs_of(table.rows), std::pair(table.units.length, table.units.time));
    });
    module.def("parse_cars", [](std::string_view text, const std::string& name) {
        return pairs_of(parse_cars(text, name));
    });
    module.def(
        "fit",
        [](const std::optional<std::string>& text, const std::string& name, const std::string& kind,
           int segments, const std::string& columns, const std::string& units,
           const std::string& output, bool overwrite) {
            const nb::gil_scoped_release no_gil;
            const Fit found = fit(text ? *text : read_text_file(name, limits::data_bytes), name,
                                  {kind, segments, columns, units, output, overwrite});
            log::info(name + ": " + found.columns.described() + '.');
            return cli::fit_with_data_json(found, output);
        },
        nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
        nb::arg());
}

void bind_names(nb::module_& module) {
    module.def("ov_keys", ov_keys);
    module.def("keys_of_kinds", keys_of_kinds);
    module.def("units", units);
    module.def("reserved_names", reserved_names);
    module.def("status_names",
               [] { return std::vector<std::string>(status_names.begin(), status_names.end()); });
    module.def("place_on", [](const std::string& name, const std::vector<double>& values,
                              const std::vector<std::string>& words, const std::string& text) {
        return at_place("select", [&] {
            return place_on({name, "", Values(values), false, words}, text);
        });
    });
    module.def("variable_names", [] {
        std::vector<std::string> names(variables.size());
        std::ranges::transform(variables, names.begin(), &Variable::name);
        return names;
    });
    module.def("needed_variable_names", [] {
        std::vector<std::string> names;
        for (const Variable& variable : variables) {
            if (!variable.may_be_absent) {
                names.emplace_back(variable.name);
            }
        }
        return names;
    });
    module.def("headway_aliases", [] {
        return std::vector<std::string>(headway_aliases.begin(), headway_aliases.end());
    });
    module.def("agreement_names", [] {
        return std::vector<std::string>(agreement_names.begin(), agreement_names.end());
    });
}

}  // namespace

NB_MODULE(_core, module) {  // NOLINT: nanobind's macro
    const nb::object error = bind_error<Error>(module, "Error", PyExc_RuntimeError);
    bind_error<InputError>(module, "InputError",
                           nb::make_tuple(error, nb::handle(PyExc_ValueError)));
    bind_error<NoPrediction>(module, "NoPrediction", error);
    log::set_rewording(in_python_words);
    nb::class_<Grid> grid = bind_grid(module);
    bind_results(grid);
    bind_ring(module);
    bind_readers(module);
    bind_recording(module);
    bind_keys(module);
    bind_names(module);
    module.def("speak_of_flags", speak_of_flags);
    module.def("worded", in_python_words);
    module.def("usable_cores", usable_cores);
    module.def("version", version);
    module.def("require_distinct", require_distinct);
    module.def("ov_section", ov_section);
    module.def("driver_section", driver_section);
    module.def("mix_section", mix_section);
    module.def("parameters_in", parameters_in);
    module.def("law_reads", [](const std::string& law, const std::string& formula,
                               const std::vector<std::string>& keys) {
        const LawInfo& info = law_named(law, formula, keys);
        return std::pair(info.reads_ov, info.reads_a);
    });
    module.def("suggest", suggest);
    module.def("assume_terminal", log::assume_terminal);
    module.def("write_file", [](const Path& path, const nb::bytes& contents, bool overwrite) {
        OutputFile(path, overwrite).publish({contents.c_str(), contents.size()});
    });
    // Bytes, since a file's name need not be UTF-8.
    module.def("main", [](const std::vector<nb::bytes>& arguments) {
        std::vector<std::string> words(arguments.size());
        std::ranges::transform(arguments, words.begin(), &nb::bytes::c_str);
        speak_of_flags();
        return cli::run(words);
    });
}
