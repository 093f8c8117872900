#pragma once

#include <string>

#include "rondo/error.hpp"

namespace rondo::cuda {

/// A call of the CUDA runtime failed.
class Failure : public Error {
public:
    Failure(const std::string& cause, const std::string& call, const char* remedy)
        : Error("CUDA: " + cause + " in " + call + "; " + remedy + ", or use --backend cpu"),
          cause_(cause),
          remedy_(remedy) {}
    [[nodiscard]] const char* cause() const { return cause_.what(); }
    [[nodiscard]] const char* remedy() const { return remedy_; }

private:
    std::runtime_error cause_;  ///< unlike a string, it is copied without throwing
    const char* remedy_;
};

}  // namespace rondo::cuda
