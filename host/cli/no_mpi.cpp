#include "cli/join_cluster.hpp"

namespace rondo::cli {

std::unique_ptr<Cluster> join_cluster() {
    if (launched_ranks() > 1) {
        throw Error(
            "this build has no MPI support, so its ranks would all run the same rings; build "
            "with Open MPI installed and -DRONDO_MPI=ON, or use --shard");
    }
    return std::make_unique<Cluster>();
}

}  // namespace rondo::cli
