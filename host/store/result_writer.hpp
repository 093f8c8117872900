// Writes a result file so that no kill and no full disk can spoil it.
//
// HDF5 lays the whole file out once, with every ring pending, under a draft name. From then on its
// structure never changes: results go straight to their bytes, and a ring's status follows only
// when its values are on the disk.
#pragma once

#include <functional>

#include "spec/grid.hpp"
#include "store/output_file.hpp"
#include "store/provenance.hpp"
#include "store/result_reader.hpp"

namespace rondo {

std::uint64_t result_file_bytes(const Grid& grid);

class ResultWriter {
public:
    /// Lays out a new file as the output's draft; the caller publishes it. Nothing if `should_stop`
    /// said so on the way. `add` may put more into the file.
    static std::optional<ResultWriter> create(const OutputFile& output, const Grid& grid,
                                              const Provenance& provenance,
                                              const std::function<bool()>& should_stop,
                                              const std::function<void(hid_t file)>& add = {});
    /// Continues the output itself. A file that lacks a variable is first replaced by a copy that
    /// has it.
    static ResultWriter reopen(const OutputFile& output);

    /// Sorts `results` by index. With `durable`, they are on the disk when it returns.
    void write(std::span<NumberedResult> results, bool durable) const;
    /// The rings of that file's shard, and not durably.
    void copy_from(const ResultReader& file) const;
    /// Safe beside write().
    void read_statuses(std::uint64_t first, std::span<char> statuses) const;

private:
    ResultWriter(const OutputFile& output, const std::filesystem::path& path);
    void write_column(std::size_t variable, std::span<const NumberedResult> results) const;

    const OutputFile* output_;
    std::vector<std::uint64_t> offsets_;
    Descriptor file_;
};

}  // namespace rondo
