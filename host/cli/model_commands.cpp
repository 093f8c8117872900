// The commands about one ring or one OV function.
#include "analysis/csv.hpp"
#include "analysis/fit.hpp"
#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "input/text_file.hpp"
#include "law/stability.hpp"
#include "spec/limits.hpp"
#include "store/output_file.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "support/words.hpp"
#include "theory/quantities.hpp"

namespace rondo::cli {
namespace {

int kind_option(const std::string& name) try {
    return ov_kind_named(name);
} catch (const InputError& error) {
    refuse("--kind: {}", error.what());
}

/// A table's own rows; a built-in kind at its corners and at even steps over the data.
std::vector<model::Point> rows_of(const OvFunction& ov, Interval data) {
    if (ov.info().tabulated) {
        return ov.definition().points;
    }
    std::vector<double> headways = ov.shape().knots;
    const double reach = 4 * ov.shape().width;
    const Interval fine{headways.front() - reach, headways.back() + reach};
    constexpr int steps = 200;
    for (int i = 0; i <= steps && ov.smoothness() == model::Smoothness::smooth; ++i) {
        headways.push_back(fine.low + fine.width() * i / steps);
    }
    if (ov.smoothness() == model::Smoothness::discontinuous) {
        headways.push_back(headways.front() + data.width() / steps);
    }
    std::erase_if(headways, [&](double h) { return !data.contains(h); });
    headways.insert(headways.end(), {data.low, data.high});
    std::ranges::sort(headways);
    std::vector<model::Point> rows;
    for (const double h : headways) {
        if (rows.empty() || h - rows.back().headway > 1e-6 * data.width()) {
            rows.push_back({h, ov.speed(h)});
        }
    }
    return rows;
}

}  // namespace

Exit ring_command(const Common& common, RingOptions options) {
    options.trajectory = common.output;
    options.overwrite = common.overwrite;
    const RingResult result = ring(options);
    Json record{{"status", name_of(result.status)}};
    for (const Variable& variable : std::span(variables).subspan(1)) {
        const double value = variable.of(result);
        record[variable.name] =
            variable.storage == Storage::float64 ? Json(value) : Json(static_cast<int>(value));
    }
    print_record(record, common.json);
    return done;
}

Exit predict_command(const Common& common, PredictOptions options) {
    std::optional<OutputFile> output;
    if (!common.output.empty()) {
        output.emplace(common.output, common.overwrite);
    }
    options.curves = output.has_value();
    const Prediction prediction = predict(options);
    Json record;
    for (const theory::Quantity& quantity : theory::quantities) {
        if (quantity.always || !std::isnan(prediction.*quantity.member)) {
            record[quantity.name] = prediction.*quantity.member;
        }
    }
    if (options.cars && options.multiplier) {
        record["multiplier"] = prediction.multiplier;  // null, if there is none
    }
    record["method"] = prediction.method;
    if (output) {
        output->publish(curves_csv(prediction.curves));
    }
    print_record(record, common.json);
    return done;
}

Exit fit_command(const Common& common, const std::string& kind_name, int segments) {
    const int kind = kind_option(kind_name);
    const KindInfo& info = ov_kinds()[kind];
    if (info.is_formula) {
        refuse("--kind: a formula cannot be fitted; use table, or a built-in kind such as tanh");
    }
    if (segments > 0 && !info.tabulated) {
        refuse("--segments is for a table, not for --kind {}; drop one of the two", info.name);
    }
    require_distinct(common.output, common.input);
    std::optional<OutputFile> output;
    if (!common.output.empty()) {
        output.emplace(common.output, common.overwrite);
    }
    Measurements data = parse_measurements(read_text_file(common.input, limits::data_bytes),
                                           common.input, limits::data_rows, true);
    const std::vector<model::Point> scatter = scatter_of(data, common.input);
    const Ov ov = info.tabulated ? fit_table(scatter, segments) : fit_kind(scatter, kind);
    if (ov->slopes().high == 0) {
        refuse(
            "{}: the speeds do not rise with the headway; if the first column is a density, say so "
            "in a header",
            common.input);
    }
    std::ranges::for_each(data.warnings, log::warn);

    const std::vector<model::Point> rows =
        rows_of(*ov, {scatter.front().headway, scatter.back().headway});
    Json record{{"kind", info.name}};
    std::vector<std::string> settings;
    for (std::size_t i = 0; i < info.parameters.size(); ++i) {
        record[info.parameters[i].name] = ov->definition().values[i];
        settings.push_back(
            fmt::format("{}={:.9g}", info.parameters[i].name, ov->definition().values[i]));
    }
    if (!info.tabulated || output) {
        record["ov"] = info.tabulated ? "table:file=" + common.output
                                      : fmt::format("{}:{}", info.name, fmt::join(settings, ","));
    }
    std::string table = "headway,speed\n";
    for (const auto& [h, v] : rows) {
        table += fmt::format("{:.12g},{:.12g}\n", h, v);
        if (info.tabulated) {
            record["segments"] = rows.size() - 1;
            record["table"].push_back({h, v});
        }
    }
    record["points"] = scatter.size();
    record["residual"] = residual(*ov, scatter);
    record["critical_a"] = critical_sensitivity(*ov);
    if (output) {
        output->publish(table);
    }
    print_record(record, common.json);
    if (!output && !common.json && info.tabulated) {
        fmt::print("\n{}", table);
    }
    return done;
}

}  // namespace rondo::cli
