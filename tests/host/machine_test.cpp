// Running beside others: a job's quota, and a file that the same process has open.
#include <fstream>

#include "store/result_reader.hpp"
#include "support/cores.hpp"
#include "support/fixtures.hpp"

namespace rondo::test {
namespace {

namespace fs = std::filesystem;

std::optional<double> quota_with(const std::map<std::string, std::string>& files) {
    const fs::path root =
        fs::path(testing::TempDir()) / ("rondo-cgroups-" + std::to_string(getpid()));
    for (const auto& [name, text] : files) {
        fs::create_directories((root / name).parent_path());
        std::ofstream(root / name) << text;
    }
    const std::optional<double> quota = cpu_quota(root);
    fs::remove_all(root);
    return quota;
}

TEST(Cores, AreHeldToTheTightestQuotaOfTheJobsGroups) {
    EXPECT_EQ(quota_with({{"proc/self/cgroup", "0::/job/step\n"},
                          {"sys/fs/cgroup/job/cpu.max", "250000 100000\n"},
                          {"sys/fs/cgroup/job/step/cpu.max", "max 100000\n"},
                          {"sys/fs/cgroup/cpu.max", "800000 100000\n"}}),
              2.5);
    EXPECT_EQ(quota_with({{"proc/self/cgroup", "5:cpuset:/other\n4:cpu,cpuacct:/job\n"},
                          {"sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "300000\n"},
                          {"sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n"},
                          {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n"}}),
              3);
    EXPECT_EQ(quota_with({{"proc/self/cgroup", "0::/\n"}}), std::nullopt);
}

TEST(Files, OpenWhileTheCallerHasThemOpenWithHdf5sOwnFlags) {
    const std::string path = test_data("format-1.h5");
    const h5::Handle callers(H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    EXPECT_EQ(ResultReader(path).grid().size(), 24);
}

}  // namespace
}  // namespace rondo::test
