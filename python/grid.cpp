#include "analysis/branch.hpp"
#include "boundary/run.hpp"
#include "python/bindings.hpp"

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

}  // namespace

void bind_grid(nb::module_& module) {
    using S = BoundaryOptions;
    bind_options<S>(module, "RunOptions", RONDO_MEMBER(S, backend), RONDO_MEMBER(S, threads),
                    RONDO_MEMBER(S, devices), RONDO_MEMBER(S, resume), RONDO_MEMBER(S, overwrite),
                    RONDO_MEMBER(S, shard), RONDO_MEMBER(S, shards), RONDO_MEMBER(S, max_time),
                    RONDO_MEMBER(S, quiet), RONDO_MEMBER(S, along), RONDO_MEMBER(S, resolution));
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

}  // namespace rondo::python
