// validate [--laws|--tables|--any|--unseen|--typed] [RINGS [FIRST_SEED [ROWS.csv]]]: audits random
// rings, and fails if a promise is broken. With --laws they have the other laws of the OV family,
// or a formula for V; with --tables, a table of many rows; with --any, limits and laws outside that
// family; with --unseen, five that rondo was not tuned on; with --typed, every law with noise,
// delays, groups and spreads, as people type them.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <atomic>
#include <fstream>
#include <map>
#include <mutex>
#include <thread>

#include "ring/variables.hpp"
#include "support/stopwatch.hpp"
#include "validation/audit.hpp"
#include "validation/law_audit.hpp"

namespace {

using namespace rondo;
using namespace rondo::validation;

constexpr int most_cars = 300, most_cars_of_any_law = 50, most_cars_of_table = 40,
              most_typed_cars = 200;
/// Of all rings with the default t_max, apart from those that never repeat.
constexpr double most_percent_unsettled = 1;
/// Of the noisy averages, two standard errors must cover so many.
constexpr double least_percent_covered = 92;
/// The theory agrees with the reference if their T do to this, and else has found another cycle.
constexpr double same_cycle = 1e-5;

bool is_of_any_law(std::string_view sort) {
    return sort == "--any" || sort == "--unseen" || sort == "--typed";
}

struct Row {
    Case trial;
    Audit audit;
    double seconds = 0;
};

struct Tally {
    StatusCounts by_status{};
    std::array<int, excuse_names.size()> by_excuse{};
    int wrong = 0;
    int with_default_t_max = 0, unsettled_by_then = 0, never_repeating = 0;
    int averages = 0, covered = 0;
    int with_theory = 0, in_tolerance = 0, in_T_error = 0, in_v_B_error = 0;
    int timed_by_reference = 0, theory_agrees = 0, theory_has_none = 0;
    std::array<int, allowance_names.size()> by_allowance{};
    double worst = 0;  ///< error of T, in tolerances

    void add(const Case& trial, const Audit& audit) {
        const auto count = [](int& tally, bool condition) { tally += condition ? 1 : 0; };
        ++by_status.at(static_cast<std::size_t>(audit.result.status));
        count(wrong, !audit.fault.empty());
        ++by_excuse.at(static_cast<std::size_t>(audit.excuse));
        for (std::size_t i = 0; i < by_allowance.size(); ++i) {
            count(by_allowance.at(i), audit.allowances.at(i));
        }
        count(with_default_t_max, !trial.run.t_max);
        const bool unsettled = !trial.run.t_max && audit.result.status == Status::unsettled;
        count(audit.never_repeats ? never_repeating : unsettled_by_then, unsettled);
        for (const double errors : {audit.v_mean_errors, audit.v_std_errors}) {
            count(averages, !std::isnan(errors));
            count(covered, std::abs(errors) <= 2);
        }
        if (!std::isnan(audit.reference_T)) {
            ++timed_by_reference;
            count(theory_agrees, std::abs(audit.theory_miss) < same_cycle);
            count(theory_has_none, std::isnan(audit.theory_miss));
        }
        if (!std::isnan(audit.T_miss)) {
            const double tolerances = audit.T_miss / audit.result.T / trial.run.tolerance;
            ++with_theory;
            count(in_tolerance, tolerances <= 1);
            const double doubt =
                std::isnan(audit.reference_T) ? 0 : reference_error * audit.result.T;
            count(in_T_error, audit.T_miss <= audit.result.T_error + doubt);
            count(in_v_B_error, audit.v_B_miss <= audit.result.v_B_error);
            worst = std::max(worst, tolerances);
        }
    }

    [[nodiscard]] double percent(int count) const {
        return 100.0 * count / std::max(with_theory, 1);
    }
    [[nodiscard]] double percent_unsettled() const {
        return 100.0 * unsettled_by_then / std::max(with_default_t_max, 1);
    }
    /// A short run may miss the share by chance, and gets three standard deviations to spare.
    [[nodiscard]] bool covers_enough() const {
        constexpr int many_averages = 200;
        const double share = least_percent_covered / 100;
        const double chance = 3 * std::sqrt(averages * share * (1 - share));
        return covered >= share * averages - (averages < many_averages ? chance : 0);
    }
    [[nodiscard]] bool keeps_promises() const {
        return wrong == 0 && percent_unsettled() < most_percent_unsettled && covers_enough() &&
               percent(in_tolerance) >= 99 && worst <= 3 && percent(in_T_error) >= 95;
    }
};

constexpr const char* row_titles =
    "seed,family,status,jams,T,T_error,T_miss,v_B_error,v_B_miss,extremes_miss,nudge,excuse,"
    "dt,t_end,theory_miss,never_repeats,v_mean_errors,v_std_errors,seconds,options\n";

std::string line_of(const Row& row) {
    const auto& [trial, audit, seconds] = row;
    const RingResult& r = audit.result;
    return fmt::format("{},\"{}\",{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{},{:.3f},\"{}\"\n",
                       trial.ring.start.seed, trial.family, name_of(r.status), r.jams, r.T,
                       r.T_error, audit.T_miss, r.v_B_error, audit.v_B_miss, audit.extremes_miss,
                       audit.nudge, excuse_names.at(static_cast<std::size_t>(audit.excuse)), r.dt,
                       r.t_end, audit.theory_miss, audit.never_repeats, audit.v_mean_errors,
                       audit.v_std_errors, seconds, describe(trial));
}

Row audit_seed(std::uint64_t seed, std::string_view sort) {
    const Stopwatch clock;
    Row row;
    if (is_of_any_law(sort)) {
        const LawCase trial =
            sort == "--typed"
                ? typed_case(seed, most_typed_cars)
                : random_law_case(seed, sort == "--any" ? familiar_laws() : unseen_laws(),
                                  most_cars_of_any_law);
        row = {trial, audit_law(trial)};
    } else {
        row.trial = sort == "--tables" ? random_table_case(seed, most_cars_of_table)
                    : sort == "--laws" ? random_novel_case(seed, most_cars)
                                       : random_case(seed, most_cars);
        row.audit = audit(row.trial);
    }
    row.seconds = clock.seconds();
    const Audit& found = row.audit;
    if (!found.fault.empty() || found.T_miss > row.trial.run.tolerance * found.result.T) {
        fmt::print("seed {}: {}\n  {}\n", seed,
                   found.fault.empty() ? "outside the tolerance" : found.fault,
                   describe(row.trial));
        std::fflush(stdout);
    }
    return row;
}

Tally report(const std::vector<Row>& rows) {
    std::map<std::string, Tally> tallies;
    Tally all;
    for (const Row& row : rows) {
        tallies[row.trial.family].add(row.trial, row.audit);
        all.add(row.trial, row.audit);
    }
    // The first of each sort of count is of nothing: pending, or no excuse.
    const auto print = [&](const auto& names, auto Tally::*counts, bool with_wrong) {
        const auto line = [&](std::string_view name, const auto& cells, const auto& last) {
            fmt::print("| {} | {} |{}\n", name, fmt::join(std::span(cells).subspan(1), " | "),
                       with_wrong ? fmt::format(" {} |", last) : "");
        };
        line("Rings", names, "wrong");
        line("---", std::vector<std::string_view>(names.size(), "---"), "---");
        for (const auto& [name, tally] : tallies) {
            line(name, tally.*counts, tally.wrong);
        }
        line("all", all.*counts, all.wrong);
        fmt::print("\n");
    };
    print(status_names, &Tally::by_status, true);
    print(excuse_names, &Tally::by_excuse, false);
    fmt::print(
        "Unsettled at the default t_max: {:.2f}%, or {} rings, besides {} that never repeat.\n"
        "T is known independently for {} jams: {:.1f}% are within the tolerance (the worst is "
        "{:.2f} times it) and {:.1f}% within T_error; v_B is within v_B_error for {:.1f}%.\n",
        all.percent_unsettled(), all.unsettled_by_then, all.never_repeating, all.with_theory,
        all.percent(all.in_tolerance), all.worst, all.percent(all.in_T_error),
        all.percent(all.in_v_B_error));
    if (all.averages > 0) {
        fmt::print("Two standard errors cover {:.1f}% of {} noisy averages.\n",
                   100.0 * all.covered / all.averages, all.averages);
    }
    if (all.timed_by_reference > 0) {
        fmt::print("The theory has the T of {} of them to {:g}, another for {}, and none for {}.\n",
                   all.theory_agrees, same_cycle,
                   all.timed_by_reference - all.theory_agrees - all.theory_has_none,
                   all.theory_has_none);
        for (std::size_t i = 0; i < allowance_names.size(); ++i) {
            fmt::print("Allowance: {}: {}\n", allowance_names.at(i), all.by_allowance.at(i));
        }
    }
    return all;
}

}  // namespace

int main(int count, char** words) try {
    const std::string_view sort = count > 1 ? words[1] : "";
    if (sort == "--laws" || sort == "--tables" || is_of_any_law(sort)) {
        --count;
        ++words;
    }
    std::vector<Row> rows(count > 1 ? std::stoul(words[1]) : 1000);
    const std::uint64_t first_seed = count > 2 ? std::stoull(words[2]) : 0;
    // Each row is written as it is done, so that a run which is cut short has them.
    std::ofstream file(count > 3 ? words[3] : "/dev/null");
    file.exceptions(std::ios::failbit | std::ios::badbit);
    file << row_titles;
    std::mutex writing;
    std::atomic<std::size_t> next{0};
    std::vector<std::jthread> threads(std::max(std::thread::hardware_concurrency(), 1U));
    for (std::jthread& thread : threads) {
        thread = std::jthread([&] {
            for (std::size_t i = 0; (i = next++) < rows.size();) {
                rows[i] = audit_seed(first_seed + i, sort);
                const std::scoped_lock lock(writing);
                file << line_of(rows[i]) << std::flush;
            }
        });
    }
    threads.clear();

    return report(rows).keeps_promises() ? 0 : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr,
                 "%s\nusage: validate [--laws|--tables|--any|--unseen|--typed] [RINGS [FIRST_SEED "
                 "[ROWS.csv]]]\n",
                 error.what());
    return 2;
}
