// What a person sees while a run goes on: a line that is redrawn on a terminal, and now and then a
// line in a log.
#pragma once

#include <cstdint>
#include <string>

#include "support/log.hpp"
#include "support/stopwatch.hpp"

namespace rondo {

class ProgressLine {
public:
    ProgressLine() = default;
    ~ProgressLine();
    ProgressLine(const ProgressLine&) = delete;
    ProgressLine& operator=(const ProgressLine&) = delete;

    [[nodiscard]] bool is_redrawn() const { return terminal_; }
    [[nodiscard]] bool is_due() const;
    void show(const std::string& text);

private:
    bool terminal_ = log::is_terminal();
    Stopwatch since_shown_;
};

/// Of a sweep.
class Progress {
public:
    Progress(const char* noun, std::uint64_t total, std::uint64_t pending)
        : noun_(noun), total_(total), first_pending_(pending) {}

    [[nodiscard]] bool is_due() const { return total_ > 0 && line_.is_due(); }
    /// `slowest` says how far the slowest ring has got, or is empty.
    void show(std::uint64_t pending, const std::string& slowest);

private:
    const char* noun_;
    std::uint64_t total_, first_pending_;
    Stopwatch since_start_;
    ProgressLine line_;
};

}  // namespace rondo
