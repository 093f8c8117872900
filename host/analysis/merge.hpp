#pragma once

#include <filesystem>
#include <vector>

#include "ring/variables.hpp"

namespace rondo {

/// Joins all the shards of one sweep. Rings that are pending in their shard stay so, and the
/// output can be resumed.
StatusCounts merge_shards(const std::vector<std::filesystem::path>& parts,
                          const std::filesystem::path& output, bool overwrite);

}  // namespace rondo
