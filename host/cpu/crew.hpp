// The threads that help an engine to step one large ring, on cores that no engine is using.
#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <thread>

#include "cpu/link.hpp"
#include "support/stopwatch.hpp"

namespace rondo::cpu {

/// The engines of a back end share this count. Each that holds rings takes one.
using SpareCores = std::shared_ptr<std::atomic<int>>;

class Crew {
public:
    /// With null there are never any helpers.
    explicit Crew(SpareCores spare);
    ~Crew();
    Crew(const Crew&) = delete;
    Crew& operator=(const Crew&) = delete;

    /// Whether its engine needs a core of its own.
    void set_busy(bool is_busy);

    /// Takes cores for up to this many parts, and returns how many it can run. Unless that is 1,
    /// run() must follow.
    int hire(int parts);

    using Work = std::function<void(int part, Link& link)>;
    /// All parts at once, the first on this thread. Gives the cores back.
    void run(int parts, const Work& work);

private:
    struct Helper {
        Link link;
        std::atomic<bool> has_work{false};
        std::jthread thread;
    };

    void help(Helper& helper, int part);
    void weigh(double seconds_saved);

    SpareCores spare_;
    bool is_busy_ = false;
    const Work* work_ = nullptr;  ///< null dismisses the helpers
    Link link_;
    std::deque<Helper> helpers_;
    double seconds_saved_ = 0;  ///< of late
    double seconds_of_rest_ = 0;
    Stopwatch resting_;
};

}  // namespace rondo::cpu
