// xarray keeps a file's spec through any slicing and joining, so results that have been through it
// may no longer be the rings that their spec describes.
#pragma once

#include "rondo/ring.hpp"
#include "spec/grid.hpp"
#include "store/provenance.hpp"

namespace rondo {

/// By more than this share of the larger, or of `scale`.
inline bool differ(double p, double q, double share, double scale = 0) {
    return std::abs(p - q) > share * std::max({std::abs(p), std::abs(q), scale});
}

/// Both throw an h5::Failure, and pass any file that is as rondo wrote it.
void require_same_axes(const OpenedFile& file, const Grid& grid);
/// Of the keys that are no axis, which xarray saves as scalar coordinates.
void require_same_settings(const OpenedFile& file, const Grid& grid);

}  // namespace rondo
