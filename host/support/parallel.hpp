#pragma once

#include <algorithm>
#include <atomic>
#include <future>
#include <vector>

#include "support/cores.hpp"

namespace rondo {

/// Calls work(i) for each i below `count`, on all cores. The calling thread is one of them, and
/// calls `between` before each of its own. If anything throws, no more is begun.
template <class Work, class Between>
void in_parallel(std::size_t count, const Work& work, const Between& between) {
    std::atomic<std::size_t> next{0};
    const auto take_turns = [&](bool is_caller) {
        try {
            for (std::size_t i = 0; (i = next++) < count;) {
                if (is_caller) {
                    between(i);
                }
                work(i);
            }
        } catch (...) {
            next = count;
            throw;
        }
    };
    std::vector<std::future<void>> helpers;
    const std::size_t threads = count > 1 ? std::min<std::size_t>(usable_cores(), count) : 1;
    while (helpers.size() + 1 < threads) {
        helpers.push_back(std::async(std::launch::async, take_turns, false));
    }
    take_turns(true);
    std::ranges::for_each(helpers, &std::future<void>::get);
}

template <class Work>
void in_parallel(std::size_t count, const Work& work) {
    in_parallel(count, work, [](std::size_t) {});
}

}  // namespace rondo
