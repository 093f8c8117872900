#include "spec/grid.hpp"

#include "analysis/branch.hpp"
#include "boundary/run.hpp"
#include "load/files.hpp"
#include "python/bindings.hpp"
#include "support/fail.hpp"
#include "trajectory/lone_ring.hpp"

namespace rondo::python {
namespace {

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
template <class Work>
bool run(BoundaryOptions options, const Work& work) {
    bool complete = false;
    interruptibly([&](const std::function<bool()>& should_stop) {
        options.should_stop = should_stop;
        Cluster alone;
        complete = work(options, alone);
    });
    return complete;
}

std::map<std::string, TableRows> rows_of(const Tables& tables) {
    std::map<std::string, TableRows> converted;
    for (const auto& [name, rows] : tables) {
        for (const auto& [h, v] : rows) {
            converted[name].push_back({h, v});
        }
    }
    return converted;
}

/// With no `directory` it is a result's, and its tables and cars must all be given.
Grid* grid_from_text(const std::string& text, bool from_keywords, bool is_infinite,
                     const std::optional<Path>& directory, const Tables& tables,
                     const Tables& cars) {
    const Attachments attached{rows_of(tables), rows_of(cars)};
    SpecOrigin origin =
        disk_origin("spec", from_keywords ? SpecOrigin::Form::keywords : SpecOrigin::Form::file,
                    directory.value_or(""), attached);
    origin.is_infinite = is_infinite;
    origin.is_result = !directory;
    if (!directory) {
        const auto require = [](const Tables& all, const std::string& name) {
            if (!all.contains(name)) {
                refuse(
                    "the Dataset does not hold the rows of {}. Only rondo.open reads them, and "
                    "xarray keeps those of just the first Dataset that it joins",
                    name);
            }
        };
        origin.load_table = [&, load = origin.load_table](const TableSource& source) {
            require(tables, source.name());
            return load(source);
        };
        origin.load_cars = [&, load = origin.load_cars](const std::string& name) {
            require(cars, name);
            return load(name);
        };
    }
    return new Grid(parse_spec(text, origin));
}

std::pair<Tables, Tables> attachments(const Grid& grid) {
    const Attachments attached = Attachments::of(grid.spec());
    std::pair<Tables, Tables> converted;
    for (const auto& [name, rows] : attached.tables) {
        converted.first[name] = pairs_of(rows);
    }
    for (const auto& [name, rows] : attached.cars) {
        converted.second[name] = pairs_of(rows);
    }
    return converted;
}

nb::dict axes_of(const Grid& grid) {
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
}

nb::list settings(const Grid& grid, std::uint64_t index) {
    nb::list all;
    for (const auto& [section, key, value, meaning, coordinate] : settings_of(grid, index)) {
        all.append(nb::make_tuple(section, key, value, meaning, coordinate));
    }
    return all;
}

/// Each parameter of V that is no axis and yet may vary, for every function; NaN where that has
/// none.
std::map<std::string, std::vector<double>> dependent_parameters(const Grid& grid) {
    std::map<std::string, std::vector<double>> columns;
    const auto is_wanted = [&](double value) {
        return grid.spec().ov_is_one_axis || std::isnan(value);
    };
    const bool has_any =
        grid.spec().reads_ov() &&
        (grid.spec().ov_is_one_axis || std::ranges::any_of(grid.choose_ov(0).values, is_wanted));
    for (std::uint64_t place = 0; has_any && place < grid.ov_count(); ++place) {
        const auto [block, values, file] = grid.choose_ov(place);
        for (std::size_t i = 0; i < values.size(); ++i) {
            if (is_wanted(values[i])) {
                std::vector<double>& column = columns[block->names[i]];
                column.resize(grid.ov_count(), NAN);
                column[place] =
                    std::isnan(values[i]) ? grid.ov(place)->definition().values[i] : values[i];
            }
        }
    }
    return columns;
}

nb::dict plan(const Grid& grid, const BoundaryOptions& options) {
    const DryRun needs = [&] {
        const nb::gil_scoped_release no_gil;
        return dry_run_of(grid, options);
    }();
    nb::dict all;
    all["rings"] = grid.size();
    all["reused"] = needs.reused;
    all["file_bytes"] = needs.file_bytes;
    all["seconds"] = needs.seconds;
    all["device"] = needs.device;
    all["threads"] = needs.threads;
    return all;
}

template <class Options, class... Members>
void bind_options(nb::module_& module, const char* name,
                  std::pair<const char*, Members>... members) {
    nb::class_<Options> options(module, name);
    options.def(nb::init<>());
    (options.def_rw(members.first, members.second), ...);
}

#define RONDO_MEMBER(Type, name) std::pair<const char*, decltype(&Type::name)>(#name, &Type::name)

}  // namespace

Rows pairs_of(const TableRows& rows) {
    Rows pairs;
    for (const auto& [h, v] : rows) {
        pairs.emplace_back(h, v);
    }
    return pairs;
}

nb::class_<Grid> bind_grid(nb::module_& module) {
    using S = BoundaryOptions;
    bind_options<S>(module, "RunOptions", RONDO_MEMBER(S, backend), RONDO_MEMBER(S, threads),
                    RONDO_MEMBER(S, devices), RONDO_MEMBER(S, resume), RONDO_MEMBER(S, overwrite),
                    RONDO_MEMBER(S, shard), RONDO_MEMBER(S, shards), RONDO_MEMBER(S, max_time),
                    RONDO_MEMBER(S, quiet), RONDO_MEMBER(S, along), RONDO_MEMBER(S, resolution),
                    RONDO_MEMBER(S, reuse), RONDO_MEMBER(S, separate_coarsening));
    return nb::class_<Grid>(module, "Grid")
        .def_static("from_file", [](const Path& file) { return new Grid(read_spec(file)); })
        .def_static("from_text", grid_from_text, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
                    nb::arg(), nb::arg())
        .def("attachments", attachments)
        .def("spacing_key", [](const Grid& grid) { return grid.spec().spacing->name; })
        .def("settings", settings)
        .def("dependent_parameters", dependent_parameters)
        .def("plan", plan)
        .def("axes", axes_of)
        .def("axes_of_ov",
             [](const Grid& grid) {
                 std::vector<std::string> names;
                 for (const Axis& axis : grid.axes()) {
                     if (axis.key == nullptr) {
                         names.push_back(axis.name);
                     }
                 }
                 return names;
             })
        .def("ring", &Grid::ring)
        .def("ring_at", &Grid::ring_at)
        .def("sweep",
             [](const Grid& grid, const Path& output, const BoundaryOptions& options) {
                 return run(options, [&](const SweepOptions& own, Cluster& alone) {
                     return run_sweep(grid, output, own, alone).complete;
                 });
             })
        .def("boundary",
             [](const Grid& grid, const Path& output, const BoundaryOptions& options) {
                 return run(options, [&](const BoundaryOptions& own, Cluster& alone) {
                     return run_boundary(grid, output, own, alone).run.complete;
                 });
             })
        .def("branch",
             [](const Grid& grid, const Path& output, bool overwrite) {
                 interruptibly([&](const std::function<bool()>& should_stop) {
                     BranchOptions options;
                     options.output = output;
                     options.overwrite = overwrite;
                     run_branch(grid, options, should_stop);
                 });
             })
        .def(
            "trace",
            [](const Grid& grid, const Path& output, const std::string& backend, bool overwrite,
               std::optional<double> every) {
                interruptibly([&](const std::function<bool()>& should_stop) {
                    RingOptions options;
                    options.trajectory = output;
                    options.backend = backend;
                    options.every = every;
                    options.overwrite = overwrite;
                    options.should_stop = should_stop;
                    run_lone_ring(grid, options);
                });
            },
            nb::arg(), nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace rondo::python
