// Lets a sweep that is told to stop give up on a slow prediction.
#pragma once

#include <atomic>
#include <exception>

namespace rondo::theory {

class Interrupted : public std::exception {};

/// If this thread points it at a flag, the solvers throw Interrupted soon after that is set.
inline thread_local const std::atomic<bool>* stop_flag = nullptr;

inline void heed_stop_flag() {
    if (stop_flag != nullptr && *stop_flag) {
        throw Interrupted();
    }
}

}  // namespace rondo::theory
