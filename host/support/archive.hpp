// Turns an object into bytes and back, for the same build to read on the same kind of machine.
// Plain objects are copied as they are. Any other lists its members in `transfer(Archive&)`, which
// serves both ways.
#pragma once

#include <cstring>
#include <ranges>
#include <stdexcept>
#include <string>

namespace rondo {

class Archive {
public:
    /// To write.
    Archive() = default;
    /// To read.
    explicit Archive(std::string bytes) : bytes_(std::move(bytes)), is_reading_(true) {}

    [[nodiscard]] bool is_reading() const { return is_reading_; }
    [[nodiscard]] const std::string& bytes() const { return bytes_; }

    /// Throws std::out_of_range if there is too little to read.
    template <class... Item>
    void operator()(Item&... items) {
        (transfer(items), ...);
    }

private:
    template <class Item>
    void transfer(Item& item) {
        if constexpr (std::is_trivially_copyable_v<Item>) {
            copy(static_cast<void*>(&item), sizeof item);
        } else if constexpr (std::ranges::range<Item>) {
            std::size_t size = item.size();
            transfer(size);
            item.resize(size);
            for (auto& element : item) {
                transfer(element);
            }
        } else {
            item.transfer(*this);
        }
    }

    void copy(void* item, std::size_t size) {
        if (!is_reading_) {
            bytes_.append(static_cast<const char*>(item), size);
            return;
        }
        if (bytes_.size() - read_ < size) {
            throw std::out_of_range("the archive ends too soon");
        }
        std::memcpy(item, &bytes_[read_], size);
        read_ += size;
    }

    std::string bytes_;
    std::size_t read_ = 0;
    bool is_reading_ = false;
};

}  // namespace rondo
