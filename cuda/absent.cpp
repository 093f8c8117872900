// The CUDA back end of a build without the CUDA Toolkit.
#include "cuda/devices.hpp"
#include "support/build_notes.hpp"

namespace rondo::cuda {

Search find_devices() {
    return {{},
            "this build has no CUDA support (" + std::string(build_notes.cuda) + ")",
            "mend that and build again"};
}

std::unique_ptr<Engine> make_engine(const Device& /*device*/, Precision /*precision*/,
                                    const Load& /*load*/) {
    throw Error(find_devices().problem);
}

}  // namespace rondo::cuda
