// rondo._core: the C++ library as the Python package needs it. Nothing in it is public.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include "spec/grid.hpp"

namespace rondo::python {

namespace nb = nanobind;

using Path = std::filesystem::path;
using Rows = std::vector<std::pair<double, double>>;
using Tables = std::map<std::string, Rows>;

Rows pairs_of(const TableRows& rows);

/// With keywords in place of the command line's flags.
std::string in_python_words(std::string_view message);
/// From now on that changes nothing, because this process is the `rondo` command.
void speak_of_flags();

/// Specs, and all that runs from them.
nb::class_<Grid> bind_grid(nb::module_& module);
/// A grid's results, when they come from a Dataset.
void bind_results(nb::class_<Grid>& grid);
/// One ring's model, and its theory.
void bind_ring(nb::module_& module);
/// The readers of text, and the writer of a recorded ring.
void bind_recording(nb::module_& module);

}  // namespace rondo::python
