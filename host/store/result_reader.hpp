// Reads a result file a block of rings at a time, also while a sweep is writing it.
#pragma once

#include "ring/variables.hpp"
#include "spec/grid.hpp"
#include "store/provenance.hpp"

namespace rondo {

class ResultReader {
public:
    static constexpr std::uint64_t block_rings = 16'384;

    /// Throws InputError if it is anything but a whole result file, or the boundary file that
    /// holds one.
    explicit ResultReader(const std::filesystem::path& path);

    [[nodiscard]] const std::filesystem::path& path() const { return opened_.path; }
    [[nodiscard]] const OpenedFile& opened() const { return opened_; }

    [[nodiscard]] const Grid& grid() const { return grid_; }
    [[nodiscard]] const Provenance& provenance() const { return opened_.provenance; }

    /// From `first` on, a block or what is left before `end`. Pending rings come back blank.
    [[nodiscard]] std::vector<RingResult> read_block(std::uint64_t first,
                                                     std::uint64_t end = ~0ULL) const;
    [[nodiscard]] std::vector<Status> statuses() const;
    /// Of the rings of the file's shard.
    [[nodiscard]] StatusCounts count_statuses() const;

    /// False for a file from before the latest variable came.
    [[nodiscard]] bool has_every_variable() const;
    /// Where each variable's bytes lie; it must have them all. Throws if they cannot be written in
    /// place.
    [[nodiscard]] std::vector<std::uint64_t> offsets() const;

private:
    [[nodiscard]] std::vector<double> read_column(std::size_t variable, std::uint64_t first,
                                                  std::uint64_t end) const;

    OpenedFile opened_;
    Grid grid_;
    std::vector<std::optional<h5::Handle>> datasets_;
};

}  // namespace rondo
