#pragma once

#include <memory>
#include <string>

#include "schedule/cluster.hpp"

namespace rondo::cli {

/// What a rank was told to do. Only ranks with the same `work` do it together.
struct Assignment {
    std::string work;
    bool names_shard;
};

/// How many ranks mpirun or srun started; 1 if neither did.
int launched_ranks();

/// A rank that has no MPI to ask, and goes by what its launcher left in the environment.
std::unique_ptr<Cluster> lone_rank();

/// From mpi_cluster.cpp or, in a build without MPI, no_mpi.cpp.
std::unique_ptr<Cluster> join_cluster(const Assignment& assignment);

}  // namespace rondo::cli
