#include "fit/fit.hpp"

#include <algorithm>
#include <boost/math/statistics/univariate_statistics.hpp>
#include <map>

#include "fit/doubts.hpp"
#include "input/titles.hpp"
#include "store/output_file.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/log.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// Shares of the rows. Noise and collisions put a few headways or speeds below 0. Where the columns
/// were only guessed, that is evidence of a wrong guess much sooner.
constexpr double most_negative = 0.5, most_negative_if_guessed = 0.25, unremarkable_negative = 0.1;
/// Of the speeds' variance. Any traffic data have V explain far more.
constexpr double least_explained = 0.1;

void take_units(Columns& columns, const std::string& text) {
    const Settings read = read_settings(split(text, ','), "density=veh/km,speed=km/h",
                                        {"headway", "density", "speed", "length", "time"});
    std::map<std::string, std::string> given(read.begin(), read.end());
    if (given.contains(columns.is_density ? "headway" : "density")) {
        refuse("the data have a {0}; give the unit of {0}", columns.spacing_name());
    }
    if (given.contains("length") != given.contains("time")) {
        refuse("length and time go together; give both, or the units of the two columns");
    }
    if (given.contains("length")) {
        given.emplace(columns.spacing_name(), (columns.is_density ? "1/" : "") + given["length"]);
        given.emplace("speed", given["length"] + '/' + given["time"]);
    }
    const auto take = [&](const char* key, Title::Meaning meaning, Column& column) {
        if (const auto unit = given.find(key); unit != given.end()) {
            if (read_unit(unit->second).what == Unit::Of::unknown ||
                !unit_suits(unit->second, meaning)) {
                refuse(
                    "{} is not a unit of {} that rondo knows; write, for example, headway=m, "
                    "density=veh/km, speed=km/h or speed=mph",
                    excerpt(unit->second), key);
            }
            column.unit = unit->second;
        }
    };
    take("headway", Title::Meaning::headway, columns.spacing);
    take("density", Title::Meaning::density, columns.spacing);
    take("speed", Title::Meaning::speed, columns.speed);
}

/// In the order of the file. Rows with a density of 0 have no headway, and are left out.
TableRows points_of(Measurements& measurements, const std::string& name) {
    std::vector<model::Point> scatter;
    for (const auto& [spacing, speed, line] : measurements.rows) {
        if (measurements.columns.is_density && spacing < 0) {
            refuse("{}:{}: a density of {} is impossible; mend or remove the row", name, line,
                   spacing);
        }
        if (!measurements.columns.is_density || spacing > 1e-100) {
            scatter.push_back({measurements.columns.is_density ? 1 / spacing : spacing, speed});
        }
    }
    if (const std::size_t empty = measurements.rows.size() - scatter.size(); empty > 0) {
        measurements.warnings.push_back(
            fmt::format("{}: left out {} with a density of 0", name, counted(empty, "row")));
    }
    return scatter;
}

TableRows scatter_of(TableRows scatter, const std::string& name) {
    std::ranges::sort(scatter, {},
                      [](const model::Point& p) { return std::pair(p.headway, p.speed); });
    if (scatter.size() < 4 || scatter.front().headway == scatter.back().headway) {
        refuse("{}: a fit needs at least 4 rows, with different headways; add rows", name);
    }
    return scatter;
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

[[noreturn]] void refuse_data(const std::string& name, const Columns& columns,
                              const std::string& fault) {
    refuse(
        "{}: these cannot be headways and speeds, because {}. They were read as {}; check that, "
        "and choose the columns as in --columns density=1,speed=2",
        name, fault, columns.described());
}

void check_signs(const TableRows& scatter, Measurements& data, const std::string& name) {
    const auto check = [&](const char* fault, const auto& is_faulty) {
        const double share = static_cast<double>(std::ranges::count_if(scatter, is_faulty)) /
                             static_cast<double>(scatter.size());
        const std::string text = fmt::format("{:.0f}% of the {}", 100 * share, fault);
        if (share > (data.columns.is_guessed ? most_negative_if_guessed : most_negative)) {
            refuse_data(name, data.columns, text);
        }
        if (share > unremarkable_negative) {
            data.warnings.push_back(fmt::format("{}: {}; check the columns", name, text));
        }
    };
    check("headways are 0 or less", [](const model::Point& p) { return p.headway <= 0; });
    check("speeds are below 0", [](const model::Point& p) { return p.speed < 0; });
}

void check_dependence(const Fit& fit, Measurements& data, const std::string& name) {
    if (fit.ov->slopes().high == 0) {
        refuse_data(name, data.columns, "the speeds do not rise with the headway");
    }
    std::vector<double> speeds(fit.scatter.size());
    std::ranges::transform(fit.scatter, speeds.begin(), &model::Point::speed);
    const double variance = boost::math::statistics::variance(speeds);
    if (const double explained = 1 - fit.residual * fit.residual / variance;
        explained < least_explained) {
        const std::string fault = fmt::format(
            "the speed hardly rises with the headway: the fit explains {:.0f}% of its variance",
            100 * std::max(explained, 0.0));
        if (data.columns.is_guessed) {
            refuse_data(name, data.columns, fault);
        }
        data.warnings.push_back(fmt::format("{}: {}; check the columns", name, fault));
    }
}

void note_doubts(const OvFunction& fitted, const TableRows& points, Measurements& data,
                 const std::string& name) {
    if (go_round_a_loop(fitted, points)) {
        data.warnings.push_back(
            fmt::format("{}: the data go round a loop, as cars in a jam do, and V is not the curve "
                        "through them: that is too flat, and its critical_a too low. Fit speeds "
                        "from steady flow instead",
                        name));
    }
    if (const std::vector<std::string> vague = undetermined_parameters(fitted, points);
        !vague.empty()) {
        data.warnings.push_back(
            fmt::format("{}: the data do not determine {}: quite other values fit about as well, "
                        "so use this function only between the data's headways. Add data where V "
                        "levels off at both ends, or fit a table",
                        name, fmt::join(vague, ", ")));
    }
}

}  // namespace

std::string Fit::headway_unit() const { return read_unit(columns.spacing.unit).parts.length; }

std::string Fit::speed_unit() const {
    const Unit unit = read_unit(columns.speed.unit);
    return unit.what == Unit::Of::speed ? unit.parts.length + '/' + unit.parts.time : "";
}

std::string Fit::csv() const {
    const auto in = [](const std::string& unit) { return unit.empty() ? "" : " (" + unit + ")"; };
    std::string text = fmt::format("headway{},speed{}\n", in(headway_unit()), in(speed_unit()));
    for (const auto& [h, v] : rows) {
        text += fmt::format("{:.12g},{:.12g}\n", h, v);
    }
    return text;
}

Fit fit(std::string_view text, const std::string& name, const FitOptions& options) {
    constexpr int most_segments = 20;
    const int kind = at_place("--kind", [&] { return ov_kind_named(options.kind); });
    const KindInfo& info = ov_kinds()[kind];
    if (info.is_formula) {
        refuse("--kind: a formula cannot be fitted; use table, or a built-in kind such as tanh");
    }
    if (options.segments < 0 || options.segments > most_segments) {
        refuse("--segments: {} is not allowed; use 1 to {}", options.segments, most_segments);
    }
    if (options.segments > 0 && !info.tabulated) {
        refuse("--segments is for a table, not for --kind {}; drop one of the two", info.name);
    }
    const ColumnChoice choice =
        at_place("--columns", [&] { return ColumnChoice::of(options.columns); });
    const auto output = output_if_named(options.output, options.overwrite);
    Measurements data = parse_measurements(text, name, limits::data_rows, true, choice);
    at_place("--units", [&] { take_units(data.columns, options.units); });
    const TableRows points = points_of(data, name);
    Fit found{{}, {}, scatter_of(points, name), data.columns, 0};
    const TableRows& scatter = found.scatter;
    check_signs(scatter, data, name);
    found.ov = info.tabulated ? fit_table(scatter, options.segments) : fit_kind(scatter, kind);
    found.residual = residual(*found.ov, scatter);
    check_dependence(found, data, name);
    note_doubts(*found.ov, points, data, name);
    found.rows = rows_of(*found.ov, {scatter.front().headway, scatter.back().headway});
    data.log_warnings(name);
    if (output) {
        output->publish(found.csv());
    }
    return found;
}

}  // namespace rondo
