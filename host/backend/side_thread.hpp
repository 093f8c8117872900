#pragma once

#include <condition_variable>
#include <functional>
#include <future>
#include <optional>
#include <thread>
#include <utility>

namespace rondo {

/// Does work in place of the thread that made it. Any other thread does its own.
class SideThread {
public:
    SideThread() = default;
    SideThread(const SideThread&) = delete;
    SideThread& operator=(const SideThread&) = delete;
    ~SideThread() { hand_over(nullptr); }

    template <class Work>
    auto run(const Work& work) {
        if (std::this_thread::get_id() != maker_) {
            return work();
        }
        const auto task = std::make_shared<std::packaged_task<decltype(work())()>>(std::cref(work));
        auto result = task->get_future();
        hand_over([task] { (*task)(); });
        return result.get();
    }

private:
    /// No work ends the thread.
    void hand_over(std::function<void()> work) {
        const std::scoped_lock lock(mutex_);
        next_ = std::move(work);
        handed_over_.notify_one();
    }

    std::function<void()> take() {
        std::unique_lock lock(mutex_);
        handed_over_.wait(lock, [this] { return next_.has_value(); });
        return *std::exchange(next_, std::nullopt);
    }

    std::thread::id maker_ = std::this_thread::get_id();
    std::mutex mutex_;
    std::condition_variable handed_over_;
    std::optional<std::function<void()>> next_;
    std::jthread thread_{[this] {
        while (const std::function<void()> work = take()) {
            work();
        }
    }};
};

}  // namespace rondo
