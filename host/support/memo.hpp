// The last answers of a dear function. Neighbouring rings of a sweep ask the same questions.
#pragma once

#include <array>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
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

/// The same for all threads. While one finds an answer, those that need it wait.
template <class Key, class Value>
class SharedMemo {
public:
    template <class Find>
    Value get(const Key& key, const Find& find) {
        const std::shared_ptr<Entry> entry = entry_for(key);
        const std::scoped_lock lock(entry->finding);
        if (!entry->value) {
            entry->value = find();
        }
        return *entry->value;
    }

private:
    /// The rings that share a key start one after another, but the last may end much later.
    static constexpr std::size_t most_entries = 20'000;

    struct Entry {
        std::mutex finding;
        std::optional<Value> value;
    };

    std::shared_ptr<Entry> entry_for(const Key& key) {
        const std::scoped_lock lock(mutex_);
        if (keys_.size() > most_entries) {
            entries_.erase(keys_.front());
            keys_.pop_front();
        }
        std::shared_ptr<Entry>& entry = entries_[key];
        if (!entry) {
            entry = std::make_shared<Entry>();
            keys_.push_back(key);
        }
        return entry;
    }

    std::mutex mutex_;
    std::map<Key, std::shared_ptr<Entry>> entries_;
    std::deque<Key> keys_;  ///< oldest first
};

}  // namespace rondo
