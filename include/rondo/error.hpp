#pragma once

#include <stdexcept>

#define RONDO_API __attribute__((visibility("default")))

namespace rondo {

/// The work failed: a full disk, a missing GPU, a solver that did not converge.
class RONDO_API Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// What the caller gave cannot be used. The message names the place, the cause and the remedy.
class RONDO_API InputError : public Error {
public:
    using Error::Error;
};

}  // namespace rondo
