#pragma once

#include <cstdio>
#include <string>

#include "rondo/branch.hpp"
#include "store/boundary_file.hpp"
#include "store/trajectory_file.hpp"

namespace rondo {

/// Quoted as CSV needs, and kept from being read as a formula by a spreadsheet.
std::string csv_text(std::string_view text);

/// A row a ring, axes first. Where there is no number the cell is "nan".
void export_csv(const ResultReader& file, std::FILE* out);
/// A row for each car in each frame.
void export_csv(const TrajectoryReader& file, std::FILE* out);

/// A row a crossing, with the other axes first.
std::string crossings_csv(const Grid& grid, const BoundaryRecord& record);
/// A row a point. `axis` is that of its parameter.
std::string branch_csv(const Axis& axis, const Branch& branch);
std::string curves_csv(const std::vector<Curve>& curves);

}  // namespace rondo
