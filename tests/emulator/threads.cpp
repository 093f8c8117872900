#include "threads.hpp"

#include <cuda_runtime.h>

#include <algorithm>
#include <array>
#include <boost/context/fiber.hpp>
#include <deque>
#include <numeric>
#include <random>
#include <utility>
#include <vector>

namespace emulator {
namespace {

namespace context = boost::context;

constexpr unsigned warp_size = 32;
constexpr std::size_t stack_bytes = 128 * 1024 + 320;  // the odd size spreads stacks over the cache

enum class Cause : std::uint8_t { shuffle, barrier, end, fault };

/// Threads that meet must agree in all of this.
struct Stop {
    Cause cause = Cause::end;
    int site = 0;
    std::uint64_t names = 0;

    bool operator==(const Stop&) const = default;
};

struct Thread {
    context::fiber scheduler;
    context::fiber fiber;  ///< destroyed first, which unwinds it
    Stop stop;
    std::uint64_t names = 0;  ///< of the exchanges that it has begun since it last stopped
    std::uint64_t offered = 0, received = 0;
    unsigned source_lane = 0;
};

/// The fibers of one host thread. They are used again, since making one costs more than a kernel.
class Pool {
public:
    Pool() = default;
    Pool(const Pool&) = delete;
    Pool& operator=(const Pool&) = delete;

    ~Pool() {
        body_ = nullptr;
        for (unsigned i = 0; i < threads_.size(); ++i) {
            if (threads_[i].stop.cause == Cause::end) {
                resume(i);
            }
        }
    }

    bool run_block(unsigned count, const std::function<void()>& body, std::minstd_rand& random) {
        grow(count);
        body_ = &body;
        std::vector<unsigned> warps(count / warp_size);
        std::iota(warps.begin(), warps.end(), 0);
        while (!warps.empty()) {
            std::ranges::shuffle(warps, random);
            const bool agree = std::ranges::all_of(warps, [&](unsigned warp) {
                return run_warp(warp, random) && stop_of(warp) == stop_of(warps[0]);
            });
            if (!agree) {
                threads_.clear();  // unwinds those that are stuck
                return false;
            }
            if (stop_of(warps[0]).cause == Cause::end) {
                warps.clear();
            }
        }
        return true;
    }

    Thread& current() { return *current_; }

    void pause(Cause cause, int site) {
        Thread& thread = current();
        thread.stop = {cause, site, std::exchange(thread.names, 0)};
        thread.scheduler = std::move(thread.scheduler).resume();
    }

private:
    void grow(unsigned count) {
        while (threads_.size() < count) {
            Thread& thread = threads_.emplace_back();
            thread.fiber = {std::allocator_arg, context::fixedsize_stack(stack_bytes),
                            [this, &thread](context::fiber&& scheduler) {
                                thread.scheduler = std::move(scheduler);
                                while (body_ != nullptr) {
                                    (*body_)();
                                    pause(Cause::end, 0);
                                }
                                return std::move(thread.scheduler);
                            }};
        }
    }

    void resume(unsigned index) {
        threadIdx.x = index;
        current_ = &threads_[index];
        current_->fiber = std::move(current_->fiber).resume();
    }

    Stop stop_of(unsigned warp) { return threads_[std::size_t{warp} * warp_size].stop; }

    /// As far as it can go alone, so that a missing barrier lets it run far ahead of the others.
    bool run_warp(unsigned warp, std::minstd_rand& random) {
        std::array<Thread*, warp_size> lanes{};
        for (unsigned lane = 0; lane < warp_size; ++lane) {
            lanes[lane] = &threads_[warp * warp_size + lane];
        }
        while (true) {
            const auto draw = static_cast<unsigned>(random());
            for (unsigned i = 0; i < warp_size; ++i) {
                resume(warp * warp_size + (i * (draw >> 5 | 1) + draw) % warp_size);
            }
            const Stop stop = lanes[0]->stop;
            if (stop.cause == Cause::fault ||
                std::ranges::any_of(lanes, [&](Thread* lane) { return lane->stop != stop; })) {
                return false;
            }
            if (stop.cause != Cause::shuffle) {
                return true;
            }
            for (Thread* lane : lanes) {
                lane->received = lanes[lane->source_lane]->offered;
            }
        }
    }

    std::deque<Thread> threads_;
    Thread* current_ = nullptr;
    const std::function<void()>* body_ = nullptr;
};

thread_local Pool pool;

}  // namespace

std::uint64_t shuffle(unsigned mask, std::uint64_t value, int source_lane, int site) {
    Thread& thread = pool.current();
    thread.offered = value;
    thread.source_lane = static_cast<unsigned>(source_lane);
    pool.pause(mask == ~0U && thread.source_lane < warp_size ? Cause::shuffle : Cause::fault, site);
    return thread.received;
}

void barrier(int site) { pool.pause(Cause::barrier, site); }

void name_exchange(int name) {
    std::uint64_t& names = pool.current().names;
    names = names << 8 | static_cast<std::uint64_t>(name + 1);
}

bool run_grid(unsigned blocks, unsigned threads, const std::function<void()>& thread,
              unsigned seed) {
    std::minstd_rand random(seed);
    std::vector<unsigned> order(blocks);
    std::iota(order.begin(), order.end(), 0);
    std::ranges::shuffle(order, random);
    return std::ranges::all_of(order, [&](unsigned block) {
        blockIdx.x = block;
        blockDim.x = threads;
        return pool.run_block(threads, thread, random);
    });
}

}  // namespace emulator
