// The report's contents. report.json and report.md are written anew after every change, so a job
// that is killed loses only the row that it was at.
#pragma once

#include <nlohmann/json.hpp>

#include "report/process.hpp"

namespace rondo::report {

using Json = nlohmann::ordered_json;

/// The greatest of its rows' is the result of a step.
enum class Result : std::uint8_t { skipped, passed, out_of_time, failed };
const char* name_of(Result result);

struct Row {
    std::string name;
    Result result;
    std::string note{};
    Json figures = Json::object();
};

/// As far as its exit tells. The note gives the likeliest cause of a failure.
Row row_of(std::string name, const Finished& finished);
/// The same for a tool of the node's, which need not be there.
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
    /// A row takes the place of an earlier one with its name.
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
    Result worst_ = Result::skipped;
};

}  // namespace rondo::report
