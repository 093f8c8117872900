// The steps that look for wrong results: `rondo check`, the tests, and the sanitizers.
#include <future>

#include "report/steps.hpp"
#include "support/fail.hpp"

namespace rondo::report {
namespace {

/// The first launches every kernel. The others move rings, their histories and their records.
constexpr const char* sanitized_tests =
    "--gtest_filter=*EveryKernel/cuda*:*.GivesARingTheSameBits*/cuda:*.GivesADriverTheSameBits*/"
    "cuda";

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
    const Finished finished =
        node.run({{node.rondo(), "check", "--backend", "cuda"}, TimeBudget(seconds, 1).next()});
    record.add(with_counts(row_of("rondo check", finished), finished, "  pass  ", "  FAIL  "));
}

void run_tests(const Node& node, Record& record, double seconds) {
    TimeBudget budget(seconds, 2);
    for (const auto& [name, filter] : {std::pair{"as on a full GPU", "--gtest_filter=*/cuda_full"},
                                       {"as on a nearly empty one", "--gtest_filter=*/cuda"}}) {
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
    // Its exit status is lost if it is stopped, and does not say what it found.
    for (const std::string& line : finished.lines) {
        constexpr std::array signs{"Invalid ",      "Uninitialized ", "Race reported",
                                   "Barrier error", "Error: ",        "Program hit "};
        if (line.starts_with("=========") &&
            std::ranges::any_of(signs, [&](auto sign) { return line.find(sign) != line.npos; })) {
            row.result = Result::failed;
            row.note = line.substr(line.find_first_not_of("= "));
            break;
        }
    }
    return row;
}

/// Much of their time goes into rewriting the kernels on the host, so they run side by side.
void run_sanitizers(const Node& node, Record& record, double seconds) {
    constexpr std::array tools{"memcheck", "racecheck", "synccheck", "initcheck"};
    const bool together = node.is_gpu_shared();
    TimeBudget budget(seconds, tools.size());
    const double whole = TimeBudget(seconds, 1).next();
    std::vector<std::future<Row>> rows;
    rows.reserve(tools.size());
    for (const char* tool : tools) {
        rows.push_back(std::async(together ? std::launch::async : std::launch::deferred, [&, tool] {
            return sanitize(node, tool, together ? whole : budget.next());
        }));
    }
    for (std::future<Row>& row : rows) {
        record.add(row.get());
    }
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
