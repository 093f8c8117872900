#include "analysis/branch.hpp"
#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "load/options.hpp"
#include "store/branch_file.hpp"
#include "support/fail.hpp"

namespace rondo::cli {
namespace {

Json branch_json(const Axis& axis, const Branch& branch) {
    Json json{{"points", Json::array()}, {"special", Json::array()}};
    for (const BranchPoint& point : branch.points) {
        Json& entry = json["points"].emplace_back();
        for (const BranchColumn& column : branch_columns(axis)) {
            entry[column.name] = point.*column.of_point;
        }
        entry.update({{"multiplier", point.multiplier}, {"stable", point.stable()}});
    }
    for (const SpecialPoint& point : branch.special) {
        Json& entry = json["special"].emplace_back(Json{{"type", point.type}});
        for (const BranchColumn& column : branch_columns(axis)) {
            entry[column.name] = point.*column.of_special;
        }
        entry["points_before"] = point.points_before;
    }
    json.update({{"start", branch.start}, {"stop", branch.stop}, {"complete", branch.complete}});
    return json;
}

void print_branch(const Axis& axis, const Branch& branch) {
    fmt::print("{}\n\n", branch.start);
    for (const BranchColumn& column : branch_columns(axis)) {
        fmt::print("{:>14}", column.name);
    }
    fmt::print("{:>13}\n", "multiplier");
    auto special = branch.special.begin();
    for (std::size_t i = 0; i <= branch.points.size(); ++i) {
        for (; special != branch.special.end() && special->points_before == i; ++special) {
            for (const BranchColumn& column : branch_columns(axis)) {
                fmt::print(" {:13.8g}", *special.*column.of_special);
            }
            fmt::print("{:13}  <- {}\n", "", special->type);
        }
        if (i < branch.points.size()) {
            const BranchPoint& point = branch.points[i];
            for (const BranchColumn& column : branch_columns(axis)) {
                fmt::print(" {:13.8g}", point.*column.of_point);
            }
            fmt::print(" {:12.6g}  {}\n", point.multiplier,
                       point.stable()         ? "stable"
                       : point.multiplier > 1 ? "unstable"
                                              : "");
        }
    }
    fmt::print("\n{}\n", branch.stop);
}

}  // namespace

Exit branch_command(const Common& common, BranchOptions options) {
    options.output = common.output;
    options.overwrite = common.overwrite;
    const Grid grid(spec_of(common.ring, options));
    const Branch branch = run_branch(grid, options).value_or(Branch{});
    if (common.json) {
        print_record(branch_json(grid.axes().front(), branch), true);
    } else {
        print_branch(grid.axes().front(), branch);
    }
    return done;
}

}  // namespace rondo::cli
