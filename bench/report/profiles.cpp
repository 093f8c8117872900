// Nsight Compute on one round of a full device.
#include "report/steps.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo::report {
namespace {

struct Metric {
    const char* name;  ///< in ncu
    Column column;
};

constexpr std::array<Metric, 6> metrics{
    {{"sm__throughput.avg.pct_of_peak_sustained_elapsed",
      {"throughput", "Busiest unit, % of peak"}},
     {"sm__inst_executed_pipe_fp64.avg.pct_of_peak_sustained_active", {"float64", "float64, %"}},
     {"smsp__issue_active.avg.pct_of_peak_sustained_active", {"issue", "Issue slots, %"}},
     {"sm__warps_active.avg.pct_of_peak_sustained_active", {"occupancy", "Occupancy, %"}},
     {"launch__registers_per_thread", {"registers", "Registers"}},
     {"launch__waves_per_multiprocessor", {"waves", "Waves"}}}};

struct Profile {
    const char *name, *kind, *cars;
};

Row run_profile(const Node& node, const Profile& profile, double limit) {
    if (node.is_emulated()) {
        return {profile.name, Result::skipped, "it needs a real GPU"};
    }
    std::vector<std::string> names(metrics.size());
    std::ranges::transform(metrics, names.begin(), &Metric::name);
    // The card's clocks may be other users' too. The first launch is rondo's trial of the GPU.
    const Finished finished = node.run({{"ncu",
                                         "--clock-control",
                                         "none",
                                         "--kernel-name",
                                         "regex:warp_kernel",
                                         "--launch-skip",
                                         "2",
                                         "--launch-count",
                                         "1",
                                         "--set",
                                         "detailed",
                                         "--section",
                                         "WarpStateStats",
                                         "--metrics",
                                         fmt::format("{}", fmt::join(names, ",")),
                                         node.throughput(),
                                         profile.kind,
                                         "float64",
                                         profile.cars,
                                         std::to_string(full_rings),
                                         "1024",
                                         "1",
                                         "cuda",
                                         "quick"},
                                        limit});
    Row row = row_of_tool(profile.name, finished);
    for (const Metric& metric : metrics) {
        const std::string line(trimmed(finished.first_line_with(fmt::format(" {} ", metric.name))));
        if (const std::optional<double> value = parse_number(line.substr(line.rfind(' ') + 1))) {
            row.figures[metric.column.key] = *value;
        } else if (row.result == Result::passed) {
            row.result = Result::failed;
            row.note = fmt::format("ncu gave no {}", metric.name);
        }
    }
    // Only the machine's owner can allow it, so it is no fault of rondo's.
    if (finished.count("ERR_NVGPUCTRPERM") > 0) {
        return {profile.name, Result::skipped, "this user may not read the GPU's counters"};
    }
    return row;
}

void run_profiles(const Node& node, Record& record, double seconds) {
    constexpr std::array<Profile, 2> profiles{
        {{"tanh, 100 cars", "tanh", "100"}, {"noisy idm, 22 cars", "idm+noise", "22"}}};
    TimeBudget budget(seconds, profiles.size());
    for (const Profile& profile : profiles) {
        record.add(run_profile(node, profile, budget.next()));
    }
}

}  // namespace

Step ncu_step() {
    std::vector<Column> columns(metrics.size());
    std::ranges::transform(metrics, columns.begin(), &Metric::column);
    return {"ncu",
            30,
            {"Nsight Compute",
             "One launch of the stepping kernel on a full device, in float64. log.txt has the "
             "whole profile.",
             columns},
            run_profiles};
}

}  // namespace rondo::report
