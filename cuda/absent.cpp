// The CUDA back end of a build without the CUDA Toolkit.
#include "cuda/devices.hpp"
#include "rondo/error.hpp"

namespace rondo::cuda {

Search find_devices() {
    return {{}, "this build has no CUDA support", "install the CUDA Toolkit and build again"};
}

std::unique_ptr<Engine> make_engine(const Device& /*device*/, Precision /*precision*/,
                                    Capacity /*work*/, int /*sharers*/) {
    throw Error(find_devices().problem);
}

}  // namespace rondo::cuda
