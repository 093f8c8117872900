// The cores that this job may use, which on a shared node are not the machine's.
#pragma once

#include <filesystem>
#include <optional>
#include <vector>

namespace rondo {

/// The numbers of the CPUs that this process may run on.
std::vector<int> allowed_cpus();

/// In cores: the tightest limit on CPU time among its control groups. `root` stands for "/".
std::optional<double> cpu_quota(const std::filesystem::path& root = "/");

/// At least 1. `cpus` is its share of the allowed ones, and `sharers` processes draw on its quota.
int cores_within_quota(double cpus, int sharers = 1);

inline int usable_cores() { return cores_within_quota(static_cast<double>(allowed_cpus().size())); }

}  // namespace rondo
