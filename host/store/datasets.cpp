#include "store/datasets.hpp"

#include <fmt/format.h>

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

h5::Handle create_variable(hid_t file, const Variable& variable, const h5::Extent& extent) {
    h5::Handle dataset = h5::create_dataset(file, variable.name, stored_type(variable.storage),
                                            extent, variable.long_name);
    if (variable.offset == offsetof(RingResult, status)) {
        std::array<double, status_names.size()> flags{};
        std::iota(flags.begin(), flags.end(), 0);
        h5::set_attribute(dataset, "flag_values", H5T_STD_I8LE, flags);
        h5::set_attribute(dataset, "flag_meanings",
                          fmt::format("{}", fmt::join(status_names, " ")));
    }
    return dataset;
}

}  // namespace rondo
