// A boundary file is a result file with more in it: the crossings, and the verdict of every ring
// that was tried between the grid's. Their number is not known ahead, so it is written anew at each
// save.
#pragma once

#include "rondo/boundary.hpp"
#include "store/result_reader.hpp"

namespace rondo {

/// A ring between those of the grid.
struct Trial {
    std::uint64_t ring;  ///< of the grid: the nearest below it on its line
    double share;        ///< of the way from that to the next, in whole 2^-32
    int level;
    Status status = Status::pending;
};

struct BoundaryRecord {
    std::size_t axis = 0;
    std::vector<Crossing> crossings;  ///< by line, and then rising
    std::uint64_t unfinished = 0;     ///< of the grid's changes of status
    std::vector<Trial> trials;
};

/// Refuses a formula's parameter whose name the file needs for something else.
void require_room_for_crossings(const Grid& grid);

/// Replaces the output, which must be a whole sweep or a boundary file.
void write_boundary(const OutputFile& output, const BoundaryRecord& record);
/// Nothing if it is only a sweep.
std::optional<BoundaryRecord> read_boundary(const ResultReader& file);

/// The line's place along each axis but that one.
std::vector<std::pair<const Axis*, std::uint64_t>> places_of_line(const Grid& grid,
                                                                  std::size_t axis,
                                                                  std::uint64_t line);

}  // namespace rondo
