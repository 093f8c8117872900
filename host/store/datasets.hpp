// A variable as an HDF5 dataset.
#pragma once

#include "ring/variables.hpp"
#include "spec/grid.hpp"
#include "store/hdf5.hpp"

namespace rondo {

/// In the file, and on this machine: rondo writes numbers in place, as they are in memory.
hid_t stored_type(Storage storage);

h5::Extent extent_of(const Grid& grid);

/// Its values are 0, 1, 2, ...
h5::Handle create_counting_dimension(hid_t file, const char* name, const char* long_name,
                                     std::size_t size);

/// Gives a dataset of statuses their names.
void name_statuses(hid_t dataset);

/// True if a file that was written before it came does not have it.
bool lacks(hid_t file, const Variable& variable);

h5::Handle create_variable(hid_t file, const Variable& variable,
                           const std::vector<hid_t>& dimensions);

/// Fills a dataset with a member of each row.
template <class Row, class Member>
h5::Handle filled(h5::Handle dataset, const std::vector<Row>& rows, const Member& member) {
    constexpr bool is_text =
        !std::is_convertible_v<std::invoke_result_t<Member, const Row&>, double>;
    std::vector<std::conditional_t<is_text, std::string, double>> values(rows.size());
    std::ranges::transform(rows, values.begin(), member);
    if constexpr (is_text) {
        h5::write(dataset, values);
    } else {
        h5::write(dataset, 0, values);
    }
    return dataset;
}

}  // namespace rondo
