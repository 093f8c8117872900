#include "cpu/crew.hpp"

#include <hwy/cache_control.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

namespace rondo::cpu {
namespace {

/// A message between two cores takes about so many, and a look at the clock would only delay it.
constexpr int untimed_spins = 10;
/// By which parts that all have cores may differ in one step.
constexpr double seconds_before_yielding = 3e-6;
/// Longer than the host takes between two rounds, so a helper sleeps only when its ring has gone.
constexpr double seconds_before_sleep = 1e-3;

// A part that has lost its core holds up all the others at every step, which is far slower than one
// thread alone. So on a crowded machine the crew rests. The results are the same either way.

/// What it has saved excuses a later stall, up to the first. It rests once it has lost the second.
constexpr double most_seconds_saved = 0.2, most_seconds_lost = 0.02;
/// For each second lost, so that trying again costs a few per cent.
constexpr double rest_for_loss = 30;

/// Returns about how many seconds it has waited, and gives up after the most.
template <class IsDone>
double await(const IsDone& is_done, double most_seconds = HUGE_VAL) {
    for (int spin = 0; spin < untimed_spins; ++spin) {
        if (is_done()) {
            return 0;
        }
        hwy::Pause();
    }
    const Stopwatch waiting;
    for (double seconds = 0; !is_done() && seconds < most_seconds; seconds = waiting.seconds()) {
        seconds < seconds_before_yielding ? hwy::Pause() : std::this_thread::yield();
    }
    return waiting.seconds();
}

}  // namespace

void Link::connect(const Link& ahead) {
    ahead_ = &ahead;
    sent_ = 0;
    seconds_stalled_ = 0;
    for (Letter& letter : letters_) {
        letter.number.store(0, std::memory_order_relaxed);
    }
}

void Link::send(const void* message, std::size_t bytes) {
    Letter& letter = letters_[++sent_ % most_parts];
    std::memcpy(letter.bytes, message, bytes);
    letter.number.store(sent_, std::memory_order_release);
}

void Link::receive(void* message, std::size_t bytes) {
    const Letter& letter = ahead_->letters_[sent_ % most_parts];
    seconds_stalled_ +=
        await([&] { return letter.number.load(std::memory_order_acquire) == sent_; });
    std::memcpy(message, letter.bytes, bytes);
}

Crew::Crew(SpareCores spare) : spare_(std::move(spare)) {}

Crew::~Crew() {
    set_busy(false);
    work_ = nullptr;
    for (Helper& helper : helpers_) {
        helper.has_work = true;
        helper.has_work.notify_one();
    }
}

void Crew::set_busy(bool is_busy) {
    if (spare_ && std::exchange(is_busy_, is_busy) != is_busy) {
        *spare_ += is_busy ? -1 : 1;
    }
}

int Crew::hire(int parts) {
    if (!spare_ || parts < 2 || resting_.seconds() < seconds_of_rest_) {
        return 1;
    }
    int spare = *spare_;
    int count = 0;
    do {
        count = std::clamp(spare, 0, std::min(parts, most_parts) - 1);
    } while (count > 0 && !spare_->compare_exchange_weak(spare, spare - count));
    try {
        while (std::ssize(helpers_) < count) {
            Helper& helper = helpers_.emplace_back();
            helper.thread = std::jthread(&Crew::help, this, std::ref(helper), helpers_.size());
        }
    } catch (const std::system_error&) {  // the system allows no more threads
        helpers_.pop_back();
        *spare_ += count - static_cast<int>(helpers_.size());
        count = static_cast<int>(helpers_.size());
    }
    return count + 1;
}

void Crew::help(Helper& helper, int part) {
    while (true) {
        await([&] { return helper.has_work.load(); }, seconds_before_sleep);
        helper.has_work.wait(false);
        if (work_ == nullptr) {
            return;
        }
        (*work_)(part, helper.link);
        helper.has_work = false;
    }
}

void Crew::run(int parts, const Work& work) {
    const Stopwatch clock;
    const auto first = helpers_.begin(), last = first + parts - 1;
    const Link* ahead = &link_;
    for (auto helper = first; helper != last; ++helper) {
        helper->link.connect(*std::exchange(ahead, &helper->link));
    }
    link_.connect(*ahead);
    work_ = &work;
    for (auto helper = first; helper != last; ++helper) {
        helper->has_work = true;
        helper->has_work.notify_one();
    }
    work(0, link_);
    const double working = clock.seconds() - link_.seconds_stalled();
    await([&] {
        return std::none_of(first, last, [](const Helper& one) { return one.has_work.load(); });
    });
    *spare_ += parts - 1;
    weigh(parts * working - clock.seconds());
}

void Crew::weigh(double seconds_saved) {
    seconds_saved_ = std::min(seconds_saved_ + seconds_saved, most_seconds_saved);
    if (seconds_saved_ < -most_seconds_lost) {
        seconds_of_rest_ = -rest_for_loss * std::exchange(seconds_saved_, 0);
        resting_.restart();
    }
}

}  // namespace rondo::cpu
