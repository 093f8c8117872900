#pragma once

#include <cstdlib>
#include <memory>

#include "sweep/cluster.hpp"

namespace rondo::cli {

/// How many ranks mpirun or srun started; 1 if neither did.
inline long launched_ranks() {
    for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE"}) {
        if (const char* count = std::getenv(name)) {
            return std::strtol(count, nullptr, 10);
        }
    }
    const char* tasks = std::getenv("SLURM_STEP_NUM_TASKS");
    return tasks != nullptr && std::getenv("PMIX_RANK") != nullptr ? std::strtol(tasks, nullptr, 10)
                                                                   : 1;
}

/// From mpi_cluster.cpp or, in a build without MPI, no_mpi.cpp.
std::unique_ptr<Cluster> join_cluster();

}  // namespace rondo::cli
