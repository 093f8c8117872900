#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "rondo/error.hpp"

namespace rondo {

template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) {
    throw Error(fmt::format(format, std::forward<Args>(args)...));
}

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
    throw InputError(fmt::format(format, std::forward<Args>(args)...));
}

/// What `read` returns. If it refuses, the place is put in front of its message.
template <class Read>
auto at_place(std::string_view place, const Read& read) {
    try {
        return read();
    } catch (const InputError& error) {
        refuse("{}: {}", place, error.what());
    }
}

}  // namespace rondo
