// The steps that look for wrong results: `rondo check`, the tests, and the sanitizers.
#include <future>

#include "report/steps.hpp"
#include "support/fail.hpp"

namespace rondo::report {
namespace {

/// The first launches every kernel. The others move rings with their histories and their records.
constexpr const char* sanitized_tests =
    "--gtest_filter=*EveryKernel/cuda*:*.GivesARingTheSameBits*/cuda:"
    "*.GivesADriverTheSameBits*/cuda:*IfItMovesInTheMiddleOfALeg/cuda";

/// A fault that was seen counts, even if the time then ran out.
Row with_counts(Row row, const Finished& finished, const char* pass, const char* fault) {
    if (row.result == Result::skipped) {
        return row;
    }
    row.figures["passed"] = finished.count(pass);
    if (finished.count(fault) > 0) {
        row.result = Result::failed;
        row.note = finished.first_line_with(fault);
    } else if (row.result == Result::passed && finished.count(pass) == 0) {
        row.result = Result::failed;
        row.note = "nothing was tested";
    }
    return row;
}

Row with_test_counts(Row row, const Finished& finished) {
    return with_counts(std::move(row), finished, "[       OK ]", "[  FAILED  ]");
}

void run_check(const Node& node, Record& record, double seconds) {
    const Finished finished = node.run({{node.rondo(), "check", "--backend", "cuda"}, seconds});
    record.add(with_counts(row_of("rondo check", finished), finished, "  pass  ", "  FAIL  "));
}

void run_tests(const Node& node, Record& record, double seconds) {
    // Those that only step are the quickest, and say most about a kernel's fault.
    constexpr std::array<std::pair<const char*, const char*>, 3> parts{
        {{"steps and observations", "--gtest_filter=*.Steps*/cuda*:*.Observes*/cuda*"},
         {"the rest, as on a full GPU", "--gtest_filter=*/cuda_full-*.Steps*:*.Observes*"},
         {"the rest, as on a nearly empty one", "--gtest_filter=*/cuda-*.Steps*:*.Observes*"}}};
    TimeBudget budget(seconds, parts.size());
    for (const auto& [name, filter] : parts) {
        const Finished finished = node.run({{node.backend_tests(), filter}, budget.next()});
        Row row = with_test_counts(row_of(name, finished), finished);
        // With no GPU every test fails for one reason, which its name does not give.
        if (const std::string cause = finished.first_line_with("no GPU can be used");
            !cause.empty()) {
            row.note = cause;
        }
        record.add(row);
    }
}

/// The first thing that the sanitizer itself says, unless that is routine. Empty if there is none.
std::string finding_in(const Finished& finished) {
    std::vector<std::string_view> routine{"COMPUTE-SANITIZER", " SUMMARY: 0 "};
    if (finished.end == Finished::End::stopped) {
        routine.insert(routine.end(),
                       {"didn't terminate", "The application may", "Target application"});
    }
    for (const std::string& line : finished.lines) {
        const std::size_t start = line.find_first_not_of("= ");
        if (line.starts_with("=========") && start != line.npos &&
            std::ranges::none_of(routine,
                                 [&](auto part) { return line.find(part) != line.npos; })) {
            return line.substr(start);
        }
    }
    return "";
}

Row sanitize(const Node& node, const char* tool, double limit) {
    if (node.is_emulated()) {
        return {tool, Result::skipped, "it needs a real GPU"};
    }
    const Finished finished =
        node.run({{"compute-sanitizer", "--tool", tool, "--error-exitcode", "1", "--print-limit",
                   "20", node.backend_tests(), sanitized_tests},
                  limit,
                  tool});
    Row row = with_test_counts(row_of_tool(tool, finished), finished);
    // Its exit status is lost if it is stopped, and never says what it found.
    if (const std::string finding = finding_in(finished); !finding.empty()) {
        row.note = finding;
        row.result = finished.has_succeeded() ? row.result : Result::failed;
    }
    return row;
}

/// Much of their time goes into rewriting the kernels on the host, so they run side by side.
void run_sanitizers(const Node& node, Record& record, double seconds) {
    constexpr std::array tools{"memcheck", "racecheck", "synccheck", "initcheck"};
    const bool together = node.is_gpu_shared();
    TimeBudget budget(seconds, tools.size());
    std::vector<std::future<void>> rows;
    rows.reserve(tools.size());
    for (const char* tool : tools) {
        rows.push_back(std::async(together ? std::launch::async : std::launch::deferred, [&, tool] {
            record.add(sanitize(node, tool, together ? seconds : budget.next()));
        }));
    }
    std::ranges::for_each(rows, &std::future<void>::get);
}

const std::vector<Column> test_columns{{"passed", "Tests passed"}, {"seconds", "Seconds"}};

}  // namespace

Step check_step() {
    return {"check",
            50,
            {"rondo check",
             "Every kernel steps unlike rings, and each ring is held to the CPU's plainest kernel. "
             "log.txt has the table.",
             {{"passed", "Rows passed"}, {"seconds", "Seconds"}}},
            run_check};
}

Step tests_step() {
    return {
        "tests",
        60,
        {"The tests of the CUDA back end",
         "They run twice, since a GPU that is far from full takes other kernels.", test_columns},
        run_tests};
}

Step sanitizers_step() {
    return {
        "sanitizers",
        60,
        {"compute-sanitizer", "Each tool watches tests that launch every kernel.", test_columns},
        run_sanitizers};
}

}  // namespace rondo::report
