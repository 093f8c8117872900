// A branch as a file, and the names of its numbers there and in all other output.
#pragma once

#include "rondo/branch.hpp"
#include "spec/grid.hpp"
#include "store/output_file.hpp"
#include "store/provenance.hpp"

namespace rondo {

/// A number that ordinary and special points both have.
struct BranchColumn {
    const char *name, *long_name;
    double BranchPoint::*of_point;
    double SpecialPoint::*of_special;
};

/// The first is the parameter, whose names are those of this axis.
std::array<BranchColumn, 5> branch_columns(const Axis& axis);

/// Refuses a formula's parameter whose name the output needs for something else.
void require_free_name(const std::string& parameter);

void write_branch(const OutputFile& output, const Grid& grid, const Branch& branch);
/// Only its points, its start and its stop.
Branch read_branch(const OpenedFile& file);

}  // namespace rondo
