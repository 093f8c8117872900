#include "support/cores.hpp"

#include <sched.h>

#include <algorithm>
#include <cmath>
#include <fstream>

#include "support/words.hpp"

namespace rondo {
namespace {

/// Version 2 of control groups has both numbers in one file. No limit reads as "max" or as -1.
std::optional<double> quota_in(const std::filesystem::path& group) {
    double time = 0;
    double period = 0;
    if (!(std::ifstream(group / "cpu.max") >> time >> period)) {
        std::ifstream(group / "cpu.cfs_quota_us") >> time;
        std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    return time > 0 && period > 0 ? std::optional(time / period) : std::nullopt;
}

}  // namespace

std::vector<int> allowed_cpus() {
    constexpr std::size_t sets = 16;  // of 1,024 CPUs each
    std::vector<cpu_set_t> allowed(sets);
    const std::size_t bytes = sets * sizeof(cpu_set_t);
    std::vector<int> cpus;
    const bool is_known = sched_getaffinity(0, bytes, allowed.data()) == 0;
    for (std::size_t cpu = 0; is_known && cpu < sets * CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET_S(cpu, bytes, allowed.data())) {
            cpus.push_back(static_cast<int>(cpu));
        }
    }
    return cpus.empty() ? std::vector{0} : cpus;
}

std::optional<double> cpu_quota(const std::filesystem::path& root) {
    std::optional<double> tightest;
    std::ifstream groups(root / "proc/self/cgroup");
    for (std::string line; std::getline(groups, line);) {
        const std::vector<std::string_view> fields = split(line, ':');  // number, controllers, path
        if (fields.size() < 3 ||
            (!fields[1].empty() && std::ranges::count(split(fields[1], ','), "cpu") == 0)) {
            continue;
        }
        const std::filesystem::path mount =
            root / "sys/fs/cgroup" / (fields[1].empty() ? "" : "cpu");
        for (auto group = std::filesystem::path(fields[2]).relative_path();;
             group = group.parent_path()) {
            if (const std::optional<double> quota = quota_in(mount / group)) {
                tightest = std::min(*quota, tightest.value_or(*quota));
            }
            if (group.empty()) {
                break;
            }
        }
    }
    return tightest;
}

int cores_within_quota(double cpus, int sharers) {
    constexpr double rounding = 1e-9;
    static const double whole_quota = cpu_quota().value_or(HUGE_VAL);  // it takes several files
    const double quota = whole_quota / sharers;
    return static_cast<int>(
        std::max(std::min(std::floor(cpus + rounding), std::round(quota)), 1.0));
}

}  // namespace rondo
