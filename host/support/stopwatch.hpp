#pragma once

#include <chrono>

namespace rondo {

class Stopwatch {
public:
    [[nodiscard]] double seconds() const {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    }
    void restart() { start_ = std::chrono::steady_clock::now(); }
    /// True once in so many seconds.
    bool is_due(double interval) {
        const bool due = seconds() > interval;
        if (due) {
            restart();
        }
        return due;
    }

private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace rondo
