// A sweep: many rings, from a spec to a result file.
#pragma once

#include <array>
#include <filesystem>
#include <vector>

#include "rondo/ring.hpp"

namespace rondo {

/// The members are the options of `rondo sweep`.
struct SweepOptions {
    std::string backend = "auto";
    int threads = 0;           ///< 0: all cores
    std::vector<int> devices;  ///< empty: all GPUs
    bool resume = false;
    bool overwrite = false;
    int shard = 0, shards = 1;
    std::optional<double> max_time;  ///< in seconds
    bool quiet = false;

    /// Asked several times a second, on the calling thread. True saves what is done and returns.
    std::function<bool()> should_stop;

    /// Earlier results. Rings that they hold are taken over, and not run again.
    std::vector<std::filesystem::path> reuse{};
};

struct SweepSummary {
    std::array<std::uint64_t, 6> by_status{};  ///< the rings of this shard, earlier runs included
    double seconds = 0;
    std::uint64_t fluctuating = 0;  ///< `by_status` ends before it; count() knows every status

    [[nodiscard]] std::uint64_t count(Status status) const {
        return status == Status::fluctuating ? fluctuating
                                             : by_status.at(static_cast<std::size_t>(status));
    }
    [[nodiscard]] bool complete() const { return count(Status::pending) == 0; }
};

RONDO_API SweepSummary sweep(const std::filesystem::path& spec_file,
                             const std::filesystem::path& output, const SweepOptions& options = {});

}  // namespace rondo
