#pragma once

#include <filesystem>
#include <span>

namespace rondo {

/// An open file. Its methods throw std::system_error.
class Descriptor {
public:
    Descriptor() = default;
    Descriptor(const std::filesystem::path& path, int flags);
    Descriptor(Descriptor&& other) noexcept;
    Descriptor& operator=(Descriptor&& other) noexcept;
    ~Descriptor();

    [[nodiscard]] int number() const { return number_; }
    void read(std::uint64_t offset, std::span<char> bytes) const;
    void write(std::uint64_t offset, std::span<const char> bytes) const;
    /// Returns once all that was written is on the disk.
    void sync() const;

private:
    int number_ = -1;
};

}  // namespace rondo
