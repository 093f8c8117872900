// xarray keeps a file's spec through any slicing and joining, so results that have been through it
// may no longer be the rings that their spec describes.
#pragma once

#include "rondo/ring.hpp"
#include "spec/grid.hpp"
#include "store/provenance.hpp"

namespace rondo {

/// Both throw an h5::Failure, and pass any file that is as rondo wrote it.
void require_same_axes(const OpenedFile& file, const Grid& grid);
/// Of the keys that are no axis, which xarray saves as scalar coordinates.
void require_same_settings(const OpenedFile& file, const Grid& grid);

/// A ring's result holds numbers that follow from its model alone. This says which of them does
/// not, in a sample of the rings.
std::optional<std::string> find_misfit(const Grid& grid,
                                       const std::function<RingResult(std::uint64_t)>& result_of);

}  // namespace rondo
