// A bar with the time left on a terminal; elsewhere, a line now and then.
#pragma once

#include <cstdint>

#include "support/stopwatch.hpp"

namespace rondo {

class Progress {
public:
    Progress(std::uint64_t total, std::uint64_t pending);
    ~Progress();
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;

    void show(std::uint64_t pending);

private:
    std::uint64_t total_, first_pending_;
    bool terminal_;
    Stopwatch since_start_, since_shown_;
};

}  // namespace rondo
