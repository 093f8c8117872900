// The report's contents. report.json and report.md are written anew after every change, so a job
// that is killed loses only the row that it was at.
#pragma once

#include <nlohmann/json.hpp>

#include "report/process.hpp"

namespace rondo::report {

using Json = nlohmann::ordered_json;

enum class Result : std::uint8_t {
    skipped,
    passed,
    passed_in_part,  ///< and the rest was skipped
    unchecked,
    out_of_time,
    interrupted,
    failed
};
const char* name_of(Result result);

/// The result of a step from those of its rows, or of the report from those of its steps.
Result overall(const std::vector<Result>& parts);

struct Row {
    std::string name;
    Result result;
    std::string note{};
    Json figures = Json::object();
};

/// The row has the result that the program's exit shows, and the likeliest cause of a failure.
Row row_of(std::string name, const Finished& finished);
/// A row is skipped if it needs a tool or a package that the node does not have.
Row row_of_tool(std::string name, const Finished& finished);

/// One of a row's figures, as report.md shows it.
struct Column {
    const char *key, *title;
    double scale = 1;
};

struct Table {
    std::string title, method;
    std::vector<Column> columns{};
};

class Record {
public:
    Record(std::filesystem::path directory, const std::vector<std::string>& steps,
           bool is_emulated);

    void describe_machine(const std::string& key, const std::string& value);

    void begin_step(const std::string& step, Table table);
    /// A row takes the place of an earlier one with its name. Any thread may call this.
    void add(const Row& row);
    /// A sentence under the step's table.
    void add_finding(const std::string& finding);
    Result end_step(double seconds);

    void finish(Result result, double seconds);

private:
    void save() const;
    [[nodiscard]] std::string markdown() const;

    std::filesystem::path directory_;
    Json json_;
    std::map<std::string, Table> tables_;
    std::string step_;
    std::vector<Result> results_;  ///< of that step's rows
    std::mutex mutex_;
};

}  // namespace rondo::report
