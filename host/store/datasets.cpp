#include "store/datasets.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <numeric>

namespace rondo {

hid_t stored_type(Storage storage) {
    return storage == Storage::int8    ? H5T_NATIVE_INT8
           : storage == Storage::int32 ? H5T_NATIVE_INT32
                                       : H5T_NATIVE_DOUBLE;
}

h5::Extent extent_of(const Grid& grid) {
    h5::Extent extent(grid.axes().size());
    std::ranges::transform(grid.axes(), extent.begin(), &Axis::size);
    return extent;
}

h5::Handle create_counting_dimension(hid_t file, const char* name, const char* long_name,
                                     std::size_t size) {
    std::vector<double> places(size);
    std::iota(places.begin(), places.end(), 0);
    return filled(h5::create_dimension(file, name, H5T_STD_I64LE, size, long_name), places,
                  std::identity{});
}

void name_statuses(hid_t dataset) {
    std::array<double, status_names.size()> flags{};
    std::iota(flags.begin(), flags.end(), 0);
    h5::set_attribute(dataset, "flag_values", H5T_STD_I8LE, flags);
    h5::set_attribute(dataset, "flag_meanings", fmt::format("{}", fmt::join(status_names, " ")));
}

bool lacks(hid_t file, const Variable& variable) {
    // Before a variable came, a formula's parameter could have its name as an axis.
    return variable.may_be_absent && (H5Lexists(file, variable.name, H5P_DEFAULT) <= 0 ||
                                      H5DSis_scale(h5::open_dataset(file, variable.name)) > 0);
}

h5::Handle create_variable(hid_t file, const Variable& variable,
                           const std::vector<hid_t>& dimensions) {
    h5::Handle dataset = h5::create_over(dimensions, file, variable.name,
                                         stored_type(variable.storage), variable.long_name);
    if (variable.offset == offsetof(RingResult, status)) {
        name_statuses(dataset);
    }
    return dataset;
}

}  // namespace rondo
