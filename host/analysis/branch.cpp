#include "analysis/branch.hpp"

#include "branch/follow.hpp"
#include "load/options.hpp"
#include "store/branch_file.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/progress.hpp"
#include "support/words.hpp"
#include "theory/columns.hpp"
#include "theory/interruption.hpp"
#include "theory/multiplier.hpp"

namespace rondo {
namespace {

void check(const Grid& grid) {
    const std::vector<Axis>& axes = grid.axes();
    if (axes.size() != 1 || grid.size() != 2 || axes[0].whole || !axes[0].words.empty() ||
        axes[0].values.min() == axes[0].values.max()) {
        refuse(
            "a branch varies one parameter, which is not a whole number; give that its first value "
            "and its last, as in headway=(2.4, 4), and each of the others one value");
    }
    for (const std::uint64_t end : {0, 1}) {
        const RingSetup ring = grid.ring(end);
        if (ring.fleet) {
            refuse(
                "a branch needs drivers who are alike. {}, or find its edges with `rondo boundary`",
                theory::why_no_mixed_theory);
        }
        if (ring.ov->smoothness() == model::Smoothness::discontinuous) {
            refuse("a branch needs a continuous V; use single_slope with a steep f for the step");
        }
        if (const int most = theory::most_cars_with_multiplier(ring.law()); ring.cars > most) {
            refuse(
                "cars: {} are too many for a branch, because testing its stability would take too "
                "long; use at most {}{}",
                with_commas(ring.cars), with_commas(most),
                ring.driver.reaction_time > 0 ? " with a delay" : "");
        }
    }
    require_free_name(grid.axes().front().name);
}

}  // namespace

std::optional<Branch> run_branch(const Grid& grid, const BranchOptions& options,
                                 const std::function<bool()>& should_stop) try {
    check(grid);
    std::ranges::for_each(grid.spec().warnings, log::warn);
    warn_if_misnamed(options.output);
    const auto output = output_if_named(options.output, options.overwrite);
    std::optional<ProgressLine> line(std::in_place);
    const Branch branch = theory::follow_branch(grid, [&](const std::string& doing) {
        if (should_stop && should_stop()) {
            throw theory::Interrupted();
        }
        if (output) {
            output->keep_alive();
        }
        if (line->is_due()) {
            line->show(doing);
        }
    });
    line.reset();
    if (output) {
        write_branch(*output, grid, branch);
    }
    if (!branch.complete) {
        log::warn("the branch is not whole. " + branch.stop);
    }
    if (const auto unknown = std::ranges::count_if(
            branch.points, [](const BranchPoint& point) { return std::isnan(point.multiplier); })) {
        log::warn(fmt::format("the multiplier did not converge at {}, which count as not stable",
                              counted(unknown, "point")));
    }
    return branch;
} catch (const theory::Interrupted&) {
    return std::nullopt;
}

Branch branch(const BranchOptions& options) {
    return run_branch(Grid(spec_of(options_of(options), options)), options).value_or(Branch{});
}

}  // namespace rondo
