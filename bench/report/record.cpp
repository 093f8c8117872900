#include "report/record.hpp"

#include <algorithm>

#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo::report {
namespace {

constexpr const char* emulation_warning =
    "**The GPU was emulated on the CPU, with small workloads. No time or rate here says anything "
    "about a GPU.**";

/// What other programs print must not be taken for markup.
std::string escaped(std::string_view text) {
    std::string plain;
    for (const char c : text) {
        plain += std::string_view("\\`*<[|").find(c) == std::string_view::npos ? "" : "\\";
        plain += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    }
    return plain;
}

std::string cell_text(const Json& record, const Column& column) {
    const Json value = record.value(column.key, Json());
    if (value.is_number_float()) {
        const double number = column.scale * value.get<double>();
        return number < 999.5 ? fmt::format("{:.3g}", number)
                              : with_commas(static_cast<std::uint64_t>(std::round(number)));
    }
    return value.is_number()   ? with_commas(value.get<std::uint64_t>())
           : value.is_string() ? escaped(value.get<std::string>())
                               : "";
}

std::string table_text(const Json& rows, const std::vector<Column>& columns) {
    std::string text, rule;
    for (const Column& column : columns) {
        text += fmt::format("| {} ", column.title);
        rule += "|---";
    }
    text += "|\n" + rule + "|\n";
    for (const Json& row : rows) {
        for (const Column& column : columns) {
            text += fmt::format("| {} ", cell_text(row, column));
        }
        text += "|\n";
    }
    return text;
}

/// By way of a draft, so that a kill never leaves half a file.
void replace_file(const std::filesystem::path& path, const std::string& text) {
    const std::filesystem::path draft = path.string() + ".draft";
    if (!(std::ofstream(draft) << text << std::flush)) {
        fail("cannot write {}; check the disk's space", draft.string());
    }
    std::filesystem::rename(draft, path);
}

}  // namespace

const char* name_of(Result result) {
    constexpr std::array names{"skipped",     "passed",      "passed in part", "unchecked",
                               "out of time", "interrupted", "failed"};
    return names.at(static_cast<std::size_t>(result));
}

Result overall(const std::vector<Result>& parts) {
    const Result worst = parts.empty() ? Result::skipped : std::ranges::max(parts);
    return worst == Result::passed && std::ranges::min(parts) == Result::skipped
               ? Result::passed_in_part
               : worst;
}

Row row_of(std::string name, const Finished& finished) {
    Row row{std::move(name), Result::passed, "", {{"seconds", finished.seconds}}};
    if (finished.end == Finished::End::stopped) {
        row.result = is_interrupted ? Result::interrupted : Result::out_of_time;
        row.note = finished.seconds == 0 ? "it was not started" : "";
    } else if (!finished.has_succeeded()) {
        row.result = Result::failed;
        for (const char* sign : {"FAIL", "error:", "==ERROR==", "Error"}) {
            row.note = row.note.empty() ? finished.first_line_with(sign) : row.note;
        }
        if (row.note.empty()) {
            row.note = finished.lines.empty() ? "" : finished.lines.back();
        }
        constexpr std::size_t longest_note = 200;
        row.note = trimmed(row.note).substr(0, longest_note);
        if (finished.end == Finished::End::exited) {
            row.note = fmt::format("status {}: {}", finished.status, row.note);
        }
    }
    return row;
}

Row row_of_tool(std::string name, const Finished& finished) {
    Row row = row_of(std::move(name), finished);
    std::string lack = finished.end == Finished::End::absent ? row.note : "";
    for (const char* package : {"numpy", "cupy", "jax", "diffrax"}) {
        lack += finished.first_line_with(fmt::format("No module named '{}'", package));
    }
    return row.result == Result::failed && !lack.empty() ? Row{row.name, Result::skipped, lack}
                                                         : row;
}

Record::Record(std::filesystem::path directory, const std::vector<std::string>& steps,
               bool is_emulated)
    : directory_(std::move(directory)),
      json_{{"result", "unfinished"}, {"emulated", is_emulated}, {"machine", Json::object()}} {
    for (const std::string& step : steps) {
        json_["steps"][step] = {{"name", step}, {"result", "not run"}};
    }
    save();
}

void Record::describe_machine(const std::string& key, const std::string& value) {
    json_["machine"][key] = value;
    save();
}

void Record::begin_step(const std::string& step, Table table) {
    step_ = step;
    results_.clear();
    tables_[step] = std::move(table);
    json_["steps"][step].update(
        {{"result", "unfinished"}, {"rows", Json::array()}, {"findings", Json::array()}});
    save();
}

void Record::add(const Row& row) {
    const std::scoped_lock lock(mutex_);
    Json record{{"name", row.name}, {"result", name_of(row.result)}};
    record.update(row.figures);
    record["note"] = row.note;
    Json& rows = json_["steps"][step_]["rows"];
    const auto earlier = std::find_if(rows.begin(), rows.end(),
                                      [&](const Json& own) { return own["name"] == row.name; });
    const auto place = static_cast<std::size_t>(earlier - rows.begin());
    rows[place] = record;
    results_.resize(rows.size());
    results_[place] = row.result;
    save();
}

void Record::add_finding(const std::string& finding) {
    json_["steps"][step_]["findings"].push_back(finding);
    save();
}

Result Record::end_step(double seconds) {
    json_["steps"][step_].update({{"result", name_of(overall(results_))}, {"seconds", seconds}});
    save();
    return overall(results_);
}

void Record::finish(Result result, double seconds) {
    json_.update({{"result", name_of(result)}, {"seconds", seconds}});
    save();
}

void Record::save() const {
    replace_file(directory_ / "report.json",
                 json_.dump(1, ' ', false, Json::error_handler_t::replace) + "\n");
    replace_file(directory_ / "report.md", markdown());
}

std::string Record::markdown() const {
    const std::string warning = json_["emulated"] ? fmt::format("{}\n\n", emulation_warning) : "";
    std::string text =
        fmt::format("# rondo on a GPU: {}\n\n{}", json_["result"].get<std::string>(), warning);
    for (const auto& [key, value] : json_["machine"].items()) {
        text += fmt::format("- {}: {}\n", key, escaped(value.get<std::string>()));
    }
    text += "\n" + table_text(json_["steps"],
                              {{"name", "Step"}, {"result", "Result"}, {"seconds", "Seconds"}});
    for (const auto& [name, step] : json_["steps"].items()) {
        if (!step.contains("rows")) {
            continue;
        }
        const Table& table = tables_.at(name);
        std::vector<Column> columns{{"name", ""}, {"result", "Result"}};
        columns.insert(columns.end(), table.columns.begin(), table.columns.end());
        columns.push_back({"note", "Note"});
        text +=
            fmt::format("\n## {}{}\n\n{}\n\n{}", table.title, warning.empty() ? "" : " (emulated)",
                        table.method, table_text(step["rows"], columns));
        for (const Json& finding : step["findings"]) {
            text += fmt::format("\n{}\n", escaped(finding.get<std::string>()));
        }
    }
    return text;
}

}  // namespace rondo::report
