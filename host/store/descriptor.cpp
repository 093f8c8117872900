#include "store/descriptor.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <system_error>
#include <utility>

namespace rondo {
namespace {

[[noreturn]] void throw_errno(int number) {
    throw std::system_error(number, std::generic_category());
}

template <class Byte, class Call>
void transfer(int file, std::uint64_t offset, std::span<Byte> bytes, Call call) {
    while (!bytes.empty()) {
        const ssize_t done = call(file, bytes.data(), bytes.size(), static_cast<off_t>(offset));
        if (done > 0) {
            bytes = bytes.subspan(static_cast<std::size_t>(done));
            offset += static_cast<std::uint64_t>(done);
        } else if (done == 0 || errno != EINTR) {
            throw_errno(done == 0 ? EIO : errno);
        }
    }
}

}  // namespace

Descriptor::Descriptor(const std::filesystem::path& path, int flags)
    : number_(open(path.c_str(), flags | O_CLOEXEC, 0666)) {
    if (number_ < 0) {
        throw_errno(errno);
    }
}

Descriptor::Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
}

Descriptor::~Descriptor() {
    if (number_ >= 0) {
        close(number_);
    }
}

void Descriptor::read(std::uint64_t offset, std::span<char> bytes) const {
    transfer(number_, offset, bytes, pread);
}

void Descriptor::write(std::uint64_t offset, std::span<const char> bytes) const {
    transfer(number_, offset, bytes, pwrite);
}

void Descriptor::sync() const {
    if (fdatasync(number_) != 0 && errno != EINVAL && errno != ENOSYS) {
        throw_errno(errno);
    }
}

}  // namespace rondo
