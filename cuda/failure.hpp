#pragma once

#include <string>

#include "rondo/error.hpp"

namespace rondo::cuda {

/// A call of the CUDA runtime failed.
class Failure : public Error {
public:
    Failure(const std::string& cause, const std::string& rest)
        : Error("CUDA: " + cause + rest), cause_(cause) {}
    [[nodiscard]] const char* cause() const { return cause_.what(); }

private:
    std::runtime_error cause_;  ///< unlike a string, it is copied without throwing
};

}  // namespace rondo::cuda
