// Results that have been through xarray, held to what their spec's model gives.
#pragma once

#include "store/result_reader.hpp"

namespace rondo {

/// A ring's result holds numbers that follow from its model alone. This says which of them does
/// not, in a sample of the rings.
std::optional<std::string> find_misfit(const Grid& grid,
                                       const std::function<RingResult(std::uint64_t)>& result_of);

/// For a file that the user names. If it has been saved again, it must have no misfit.
struct CheckedResults : ResultReader {
    explicit CheckedResults(const std::filesystem::path& path);
};

}  // namespace rondo
