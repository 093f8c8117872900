#include "store/branch_file.hpp"

#include <algorithm>

#include "store/datasets.hpp"
#include "store/saved_again.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

constexpr std::string_view special_prefix = "special_";

void write_contents(hid_t file, const Axis& axis, const Branch& branch) {
    h5::set_attribute(file, "vary", axis.name);
    h5::set_attribute(file, "start", branch.start);
    h5::set_attribute(file, "stop", branch.stop);
    h5::set_attribute(file, "complete", H5T_STD_I8LE, branch.complete ? 1 : 0);

    const h5::Handle points =
        create_counting_dimension(file, "point", "place along the branch", branch.points.size());
    const auto of_points = [&](const char* name, const char* long_name, hid_t type, auto member) {
        filled(h5::create_over({points}, file, name, type, long_name), branch.points, member);
    };
    for (const BranchColumn& column : branch_columns(axis)) {
        of_points(column.name, column.long_name, H5T_IEEE_F64LE, column.of_point);
    }
    of_points("multiplier", "largest Floquet multiplier over a lap", H5T_IEEE_F64LE,
              &BranchPoint::multiplier);
    of_points("stable", "the cycle is stable", H5T_STD_I8LE, &BranchPoint::stable);

    const h5::Handle special =
        create_counting_dimension(file, "special", "special point", branch.special.size());
    const auto of_special = [&](const char* name, const char* long_name, hid_t type, auto member) {
        filled(
            h5::create_over({special}, file, std::string(special_prefix) + name, type, long_name),
            branch.special, member);
    };
    of_special("type", "kind of special point", h5::string_type(), &SpecialPoint::type);
    for (const BranchColumn& column : branch_columns(axis)) {
        of_special(column.name, column.long_name, H5T_IEEE_F64LE, column.of_special);
    }
    of_special("points_before", "points that come before it along the branch", H5T_STD_I64LE,
               &SpecialPoint::points_before);
}

}  // namespace

std::array<BranchColumn, 5> branch_columns(const Axis& axis) {
    return {{{axis.name.c_str(), axis.long_name.c_str(), &BranchPoint::value, &SpecialPoint::value},
             {"T", "delay T", &BranchPoint::T, &SpecialPoint::T},
             {"v_B", "backward speed of the jam v_B", &BranchPoint::v_B, &SpecialPoint::v_B},
             {"h_min", "least headway", &BranchPoint::h_min, &SpecialPoint::h_min},
             {"h_max", "greatest headway", &BranchPoint::h_max, &SpecialPoint::h_max}}};
}

void require_free_name(const std::string& parameter) {
    constexpr std::array<std::string_view, 6> taken{"point",      "special", "type",
                                                    "multiplier", "stable",  "points_before"};
    if (std::ranges::count(taken, parameter) > 0 || parameter.starts_with(special_prefix)) {
        refuse("{}: a branch needs that name for its results; rename it in the formula", parameter);
    }
}

void write_branch(const OutputFile& output, const Grid& grid, const Branch& branch) try {
    const h5::Lock lock;
    h5::Handle file = begin_file(output, Provenance::now("branch", "theory", "none"), grid.spec());
    write_contents(file, grid.axes().front(), branch);
    file.close_file();
    output.publish();
} catch (const h5::Failure& cause) {
    output.fail_to_write(cause);
}

Branch read_branch(const OpenedFile& file) try {
    const h5::Lock lock;
    const Grid grid(file.spec);
    if (grid.axes().size() != 1) {
        throw h5::Failure("its spec is not that of a branch");
    }
    require_same_settings(file, grid);
    Branch branch;
    branch.start = h5::text_attribute(file.file, "start").value_or("");
    branch.stop = h5::text_attribute(file.file, "stop").value_or("");
    branch.points.resize(h5::read_all(file.file, "point").size());
    const auto read = [&](const char* name, double BranchPoint::*member) {
        const std::vector<double> values = h5::read_all(file.file, name, branch.points.size());
        for (std::size_t i = 0; i < values.size(); ++i) {
            branch.points[i].*member = values[i];
        }
    };
    for (const BranchColumn& column : branch_columns(grid.axes().front())) {
        read(column.name, column.of_point);
    }
    read("multiplier", &BranchPoint::multiplier);
    return branch;
} catch (const h5::Failure& failure) {
    file.refuse_contents(failure.what());
}

}  // namespace rondo
