#pragma once

#include "backend/backend.hpp"
#include "spec/grid.hpp"

namespace rondo {

/// How long all of the grid would take on this back end, from a few seconds of a sample of its
/// rings. Expect a factor of two either way. It uses up the back end's first engine.
double estimate_seconds(const Grid& grid, const Backend& backend);

/// Of a ring at the grid's extremes that would take very long, if it jams.
void warn_if_endless(const Grid& grid);

/// The cars that one engine may hold, if their drivers' histories are to take a modest memory.
std::uint64_t cars_whose_history_fits(const Grid& grid);

/// From the spec alone, so that every shard, rank and resumed run comes to the same answer.
bool is_too_small_for_gpu(const Grid& grid);

/// Of a car's history at the finest step that its ring is likely to take; with its record, if it
/// has one.
double likely_history_rows(const Grid& grid);

}  // namespace rondo
