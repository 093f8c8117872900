// rondo._core: the C++ library as the Python package needs it. Nothing here is public.
#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include <algorithm>

#include "cli/commands.hpp"
#include "formula/expression.hpp"
#include "law/stability.hpp"
#include "rondo/version.hpp"
#include "spec/flags.hpp"
#include "store/output_file.hpp"
#include "store/result_reader.hpp"
#include "support/log.hpp"
#include "support/words.hpp"
#include "sweep/run.hpp"
#include "theory/quantities.hpp"
#include "theory/theory.hpp"

namespace {

namespace nb = nanobind;
using namespace rondo;

using Path = std::filesystem::path;
using Tables = std::map<std::string, std::vector<std::pair<double, double>>>;
using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

/// Runs `work` without the GIL. It is given a `should_stop` that turns true on Ctrl-C; once it has
/// wound up, the KeyboardInterrupt is raised.
template <class Work>
void interruptibly(const Work& work) {
    std::exception_ptr interrupt;
    const std::function<bool()> should_stop = [&] {
        const nb::gil_scoped_acquire gil;
        if (!interrupt && PyErr_CheckSignals() != 0) {
            interrupt = std::make_exception_ptr(nb::python_error());
        }
        return interrupt != nullptr;
    };
    {
        const nb::gil_scoped_release no_gil;
        work(should_stop);
    }
    if (interrupt) {
        std::rethrow_exception(interrupt);
    }
}

/// True if it is complete.
bool run(const Grid& grid, const Path& output, SweepOptions options) {
    bool complete = false;
    interruptibly([&](const std::function<bool()>& should_stop) {
        options.should_stop = should_stop;
        Cluster alone;
        complete = run_sweep(grid, output, options, alone).complete;
    });
    return complete;
}

/// Throws unless it is a whole file of rondo's.
Tables tables_of_file(const Path& path) {
    const OpenedFile file(path);
    if (file.provenance.content != "trajectory") {
        const ResultReader whole(path);
    }
    Tables tables;
    for (const auto& [name, rows] : file.spec.tables) {
        for (const auto& [h, v] : rows) {
            tables[name].emplace_back(h, v);
        }
    }
    return tables;
}

Spec stored_spec(const std::string& text, const Tables& tables) {
    return parse_spec(
        text, {"the dataset's spec", SpecOrigin::Form::file, [&](const std::string& name) {
                   if (!tables.contains(name)) {
                       throw InputError("its table is missing; open the file with rondo.open");
                   }
                   TableRows rows;
                   for (const auto& [h, v] : tables.at(name)) {
                       rows.push_back({h, v});
                   }
                   return rows;
               }});
}

template <class Options, class... Members>
void bind_options(nb::module_& module, const char* name,
                  std::pair<const char*, Members>... members) {
    nb::class_<Options> options(module, name);
    options.def(nb::init<>());
    (options.def_rw(members.first, members.second), ...);
}

#define RONDO_MEMBER(Type, name) std::pair<const char*, decltype(&Type::name)>(#name, &Type::name)

void bind_runs(nb::module_& module) {
    using S = SweepOptions;
    bind_options<S>(module, "SweepOptions", RONDO_MEMBER(S, backend), RONDO_MEMBER(S, threads),
                    RONDO_MEMBER(S, devices), RONDO_MEMBER(S, resume), RONDO_MEMBER(S, overwrite),
                    RONDO_MEMBER(S, shard), RONDO_MEMBER(S, shards), RONDO_MEMBER(S, max_time),
                    RONDO_MEMBER(S, quiet));
    nb::class_<Grid>(module, "Grid")
        .def_static("from_file", [](const Path& file) { return new Grid(read_spec(file)); })
        .def_static("from_text",
                    [](const std::string& text, bool from_keywords, bool is_infinite) {
                        SpecOrigin origin = disk_origin(
                            "spec",
                            from_keywords ? SpecOrigin::Form::keywords : SpecOrigin::Form::file,
                            "");
                        origin.is_infinite = is_infinite;
                        return new Grid(parse_spec(text, origin));
                    })
        .def_static("from_stored",
                    [](const std::string& text, const Tables& tables) {
                        return new Grid(stored_spec(text, tables));
                    })
        .def("axes",
             [](const Grid& grid) {
                 nb::dict axes;
                 for (const Axis& axis : grid.axes()) {
                     nb::list values;
                     for (std::uint64_t place = 0; place < axis.size(); ++place) {
                         values.append(axis.words.empty() ? nb::cast(axis.values.at(place))
                                                          : nb::cast(axis.text(place)));
                     }
                     axes[axis.name.c_str()] = nb::make_tuple(axis.long_name, axis.whole, values);
                 }
                 return axes;
             })
        .def("axes_of",
             [](const Grid& grid, std::string_view section) {
                 std::vector<std::string> names;
                 for (const Axis& axis : grid.axes()) {
                     if (axis.section == section) {
                         names.push_back(axis.name);
                     }
                 }
                 return names;
             })
        .def("ring", &Grid::ring)
        .def("ov_label",
             [](const Grid& grid, std::uint64_t index) {
                 return grid.ov_label(index / grid.rings_per_ov());
             })
        .def("sweep", run)
        .def("trace",
             [](const Grid& grid, const Path& output, const std::string& backend, bool overwrite) {
                 interruptibly([&](const std::function<bool()>& should_stop) {
                     RingOptions options;
                     options.trajectory = output;
                     options.backend = backend;
                     options.overwrite = overwrite;
                     options.should_stop = should_stop;
                     run_lone_ring(grid, options);
                 });
             });
}

void bind_theory(nb::module_& module) {
    nb::class_<Curve>(module, "Curve")
        .def_ro("branch", &Curve::branch)
        .def_ro("t", &Curve::t)
        .def_ro("h", &Curve::h)
        .def_ro("v", &Curve::v)
        .def_ro("F", &Curve::F);
    nb::class_<Prediction>(module, "Prediction")
        .def(nb::init<>())
        .def_ro("method", &Prediction::method)
        .def_ro("curves", &Prediction::curves)
        .def("quantities", [](const Prediction& prediction) {
            nb::dict numbers;
            for (const theory::Quantity& quantity : theory::quantities) {
                numbers[quantity.name] =
                    nb::make_tuple(prediction.*quantity.member, quantity.always);
            }
            return numbers;
        });
}

/// With another a, headway or number of its driver.
RingSetup varied(RingSetup ring, std::string_view key, double value) {
    double* place = key == "a" ? &ring.a : key == "headway" ? &ring.headway : ring.driver.find(key);
    if (place != nullptr) {
        *place = value;
    }
    return ring;
}

/// Above 0 where uniform flow is unstable, and between -1 and 1. NaN where the gap is closed.
double instability(const RingSetup& ring) {
    const Law law = ring.law();
    const double slope = ring.ov->slope(ring.headway);
    const double critical = critical_slope(law, ring.cars, ring.headway);
    if (ring.headway <= law.contact()) {
        return NAN;
    }
    return slope < 0 || critical <= 0 || std::isinf(slope) ? 1 : 1 - 2 / (1 + slope / critical);
}

void bind_ring(nb::module_& module) {
    using R = const RingSetup&;
    nb::class_<RingSetup>(module, "Ring")
        .def_ro("a", &RingSetup::a)
        .def_ro("cars", &RingSetup::cars)
        .def_ro("headway", &RingSetup::headway)
        .def("varied", varied)
        .def("driver_label", [](R ring) { return ring.driver.label(); })
        .def("is_plain", [](R ring) { return ring.law().is_plain(); })
        .def("longest_delay", [](R ring) { return ring.law().longest_delay(); })
        .def("speed", [](R ring, double h) { return ring.ov->speed(h); })
        .def("knots", [](R ring) { return ring.ov->shape().knots; })
        .def("instability", instability)
        .def("fading", [](R ring) { return fading(ring.law()); })
        .def("plain_neutral_a",
             [](R ring, double h) {
                 return ring.ov->slope(h) / critical_slope({*ring.ov, 1}, ring.cars, h);
             })
        .def(
            "predict",
            [](R ring, bool finite, std::optional<double> dv, bool curves) {
                return theory::predict(
                    ring.law(),
                    finite ? std::optional(theory::FiniteRing{ring.cars, ring.headway})
                           : std::nullopt,
                    dv, curves);
            },
            nb::arg("finite") = false, nb::arg("dv") = nb::none(), nb::arg("curves") = false,
            WithoutGil());
}

}  // namespace

NB_MODULE(_core, module) {  // NOLINT: nanobind's macro
    const nb::exception<Error> error(module, "Error", PyExc_RuntimeError);
    const nb::exception<InputError> input_error(
        module, "InputError", nb::make_tuple(error, nb::handle(PyExc_ValueError)));
    const nb::exception<NoPrediction> no_prediction(module, "NoPrediction", error);
    bind_runs(module);
    bind_theory(module);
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
