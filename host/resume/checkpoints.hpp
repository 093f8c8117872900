// The states of rings that take long, so that a stopped sweep need not start them again. Each is a
// file in a hidden directory beside the output. They only save time: one that is missing, damaged
// or from another build is passed over, and its ring starts afresh.
#pragma once

#include <atomic>
#include <filesystem>
#include <mutex>
#include <set>

#include "plan/ring_run.hpp"

namespace rondo {

/// Safe to share between threads.
class Checkpoints {
public:
    /// Less work than this, a fraction of a second on a CPU, is not worth a file.
    static constexpr double least_car_steps = 5e7;
    /// But many rings share a short run, and all would start again. So at a stop a worker also
    /// saves up to so many that have done this much.
    static constexpr int most_at_stop = 1000;
    static constexpr double least_car_steps_at_stop = 2e4;

    /// A state is read back only by the same build, and with the same `processor`.
    Checkpoints(const std::filesystem::path& output, const std::string& processor);

    /// For a sweep that is complete.
    static void remove_all(const std::filesystem::path& output);

    [[nodiscard]] bool has(std::uint64_t index) const;
    /// Nothing if it is damaged, or was not saved for this very ring.
    [[nodiscard]] std::optional<Archive> load(std::uint64_t index, const RingRun& run) const;
    void save(std::uint64_t index, const RingRun& run, const Archive& state);

    /// The ring has its result. Its state is kept until the second tidy() from now, by when that
    /// result is on the disk.
    void note_finished(std::uint64_t index);
    void tidy();

private:
    [[nodiscard]] std::filesystem::path file_of(std::uint64_t index) const;
    /// Ties a state to its ring, its settings and its maker, however the spec spells them.
    [[nodiscard]] std::size_t seal(const RingRun& run, const std::string& state) const;

    std::filesystem::path directory_;
    std::string maker_;

    mutable std::mutex mutex_;
    std::set<std::uint64_t> saved_;
    std::vector<std::uint64_t> finished_, finished_earlier_;
    std::atomic<bool> has_warned_{false};
};

}  // namespace rondo
