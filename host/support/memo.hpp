// The last answers of a dear function. Neighbouring rings of a sweep ask the same questions.
#pragma once

#include <array>
#include <optional>
#include <utility>

namespace rondo {

/// For one thread. The answer must depend on the key alone.
template <class Key, class Value, std::size_t Size = 1>
class Memo {
public:
    /// The reference lasts until the next call.
    template <class Find>
    const Value& get(const Key& key, const Find& find) {
        for (const auto& known : known_) {
            if (known && known->first == key) {
                return known->second;
            }
        }
        Value value = find();
        oldest_ = (oldest_ + 1) % Size;
        return known_.at(oldest_).emplace(key, std::move(value)).second;
    }

private:
    std::array<std::optional<std::pair<Key, Value>>, Size> known_;
    std::size_t oldest_ = 0;
};

}  // namespace rondo
