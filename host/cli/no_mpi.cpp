#include "cli/join_cluster.hpp"
#include "support/fail.hpp"

namespace rondo::cli {

std::unique_ptr<Cluster> join_cluster(const Assignment& assignment) {
    if (launched_ranks() > 1 && !assignment.names_shard) {
        fail(
            "this build has no MPI, so its {} ranks cannot share one sweep; build it with MPI, or "
            "give each rank its own output and --shard I/N (0/1 for a whole sweep)",
            launched_ranks());
    }
    return lone_rank();
}

}  // namespace rondo::cli
