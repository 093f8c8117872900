#pragma once

namespace rondo {

/// A process's part of a machine on which others of the same job run too.
struct MachineShare {
    int processes = 1;
    int place = 0;  ///< which of them it is
    int cores = 0;  ///< 0: all that the job may use
};

}  // namespace rondo
