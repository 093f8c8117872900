// A ring that several threads step together is cut into **parts**, one tile each. Whenever a part
// needs the cars ahead of it, it hears them through its link.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

namespace rondo::cpu {

inline constexpr int most_parts = 32;

class Link {
public:
    static constexpr std::size_t most_bytes = 120;

    /// `ahead` is the link of the part ahead.
    void connect(const Link& ahead);

    /// All parts must send and receive in the same order. Only receiving waits.
    void send(const void* message, std::size_t bytes);
    void receive(void* message, std::size_t bytes);

    /// In receiving, since it was connected.
    [[nodiscard]] double seconds_stalled() const { return seconds_stalled_; }

private:
    /// Two lines of the cache, which processors fetch together.
    struct alignas(128) Letter {
        std::atomic<std::uint64_t> number;
        std::byte bytes[most_bytes];
    };

    /// Each part is at most one message ahead of the one that leads it, so no more are unread.
    Letter letters_[most_parts]{};
    const Link* ahead_ = nullptr;
    std::uint64_t sent_ = 0;
    double seconds_stalled_ = 0;
};

}  // namespace rondo::cpu
