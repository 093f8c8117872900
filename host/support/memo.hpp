// The last answer of a dear function. Neighbouring rings of a sweep ask the same questions.
#pragma once

#include <optional>
#include <utility>

namespace rondo {

/// For one thread. The answer must depend on the key alone.
template <class Key, class Value>
class Memo {
public:
    /// The reference lasts until the next call.
    template <class Find>
    const Value& get(const Key& key, const Find& find) {
        if (!last_ || last_->first != key) {
            last_.emplace(key, find());
        }
        return last_->second;
    }

private:
    std::optional<std::pair<Key, Value>> last_;
};

}  // namespace rondo
