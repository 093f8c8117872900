// rondo._core: the C++ library as the Python package needs it. Nothing in it is public.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

namespace rondo::python {

namespace nb = nanobind;

using Path = std::filesystem::path;
using Tables = std::map<std::string, std::vector<std::pair<double, double>>>;

/// Specs, and all that runs from them.
void bind_grid(nb::module_& module);
/// One ring's model, and its theory.
void bind_ring(nb::module_& module);

}  // namespace rondo::python
