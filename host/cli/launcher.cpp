// What Open MPI, MPICH and Slurm tell the processes that they start.
#include <cstdlib>

#include "cli/join_cluster.hpp"
#include "support/cores.hpp"

namespace rondo::cli {
namespace {

std::optional<int> first_set(std::initializer_list<const char*> names) {
    for (const char* name : names) {
        if (const char* text = std::getenv(name)) {
            return static_cast<int>(std::strtol(text, nullptr, 10));
        }
    }
    return std::nullopt;
}

}  // namespace

int launched_ranks() {
    const bool is_slurms = std::getenv("PMIX_RANK") != nullptr;
    return first_set({"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"})
        .value_or(is_slurms ? first_set({"SLURM_STEP_NUM_TASKS"}).value_or(1) : 1);
}

std::unique_ptr<Cluster> lone_rank() {
    if (launched_ranks() <= 1) {
        return std::make_unique<Cluster>();
    }
    const int processes = std::max(
        first_set({"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_TASKS_PER_NODE"})
            .value_or(1),
        1);
    const int place =
        first_set({"OMPI_COMM_WORLD_LOCAL_RANK", "MPI_LOCALRANKID", "SLURM_LOCALID"}).value_or(0);
    // Unless the launcher says what each is given, all are taken to have the same CPUs.
    const auto allowed = static_cast<int>(allowed_cpus().size());
    const int own =
        std::min(first_set({"SLURM_CPUS_PER_TASK"}).value_or(allowed / processes), allowed);
    return std::make_unique<Cluster>(
        MachineShare{processes, std::max(place, 0), cores_within_quota(own, processes)});
}

}  // namespace rondo::cli
