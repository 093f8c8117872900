#include <sys/mman.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "cli/commands.hpp"
#include "cli/report.hpp"
#include "input/text_file.hpp"
#include "law/stability.hpp"
#include "store/provenance.hpp"
#include "support/fail.hpp"
#include "support/limits.hpp"
#include "support/words.hpp"

namespace rondo::cli {
namespace {

Json pairs_json(const TableRows& rows, std::size_t most = ~0UL) {
    Json pairs = Json::array();
    for (std::size_t i = 0; i < rows.size(); i += rows.size() / most + 1) {
        pairs.push_back({rows[i].headway, rows[i].speed});
    }
    return pairs;
}

Json columns_json(const Columns& columns) {
    const auto one = [](const Column& column) {
        return Json{{"number", column.place + 1}, {"title", column.title}};
    };
    Json json{{columns.spacing_name(), one(columns.spacing)}, {"speed", one(columns.speed)}};
    if (columns.subtracted) {
        json["subtracted"] = one(*columns.subtracted);
    }
    return json;
}

void add_units(const Fit& fit, Json& record) {
    const std::string length = fit.headway_unit();
    const Units speed = read_unit(fit.speed_unit()).parts;
    if (!length.empty()) {
        record["headway_unit"] = length;
    }
    if (!speed.time.empty()) {
        record["speed_unit"] = fit.speed_unit();
    }
    if (!length.empty() && !speed.time.empty()) {
        record["critical_a_unit"] = length == speed.length
                                        ? "1/" + speed.time
                                        : fmt::format("({})/{}", fit.speed_unit(), length);
        record["critical_a_per_second"] = critical_sensitivity(*fit.ov) *
                                          *size_of_unit(speed.length) / *size_of_unit(speed.time) /
                                          *size_of_unit(length);
    }
}

Json fit_record(const Fit& fit, const std::string& output) {
    const KindInfo& info = fit.ov->info();
    Json record{{"columns", columns_json(fit.columns)}, {"kind", info.name}};
    std::vector<std::string> settings;
    for (std::size_t i = 0; i < info.parameters.size(); ++i) {
        const double value = fit.ov->definition().values[i];
        record[info.parameters[i].name] = value;
        settings.push_back(fmt::format("{}={:.9g}", info.parameters[i].name, value));
    }
    if (!info.tabulated || !output.empty()) {
        record["ov"] = info.tabulated ? "table:file=" + output
                                      : fmt::format("{}:{}", info.name, fmt::join(settings, ","));
    }
    if (info.tabulated) {
        record.update({{"segments", fit.rows.size() - 1}, {"table", pairs_json(fit.rows)}});
    }
    record.update({{"points", fit.scatter.size()},
                   {"residual", fit.residual},
                   {"critical_a", critical_sensitivity(*fit.ov)}});
    add_units(fit, record);
    return record;
}

/// With each unit beside its number.
void print_fit(const Fit& fit, Json record) {
    record["columns"] = fit.columns.described();
    if (!fit.speed_unit().empty()) {
        record["residual"] = fmt::format("{:.9g} {}", fit.residual, fit.speed_unit());
    }
    if (const std::string unit = record.value("critical_a_unit", ""); !unit.empty()) {
        const double per_second = record["critical_a_per_second"];
        record["critical_a"] =
            fmt::format("{:.9g} {}{}", critical_sensitivity(*fit.ov), unit,
                        unit == "1/s" ? "" : fmt::format(", which is {:.4g} 1/s", per_second));
    } else {
        record["units"] =
            "not known. critical_a is a rate, in the unit of speed over that of headway; give them "
            "as in --units density=veh/km,speed=km/h";
    }
    record.erase("critical_a_unit");
    record.erase("critical_a_per_second");
    print_record(record, false);
}

}  // namespace

std::string fit_with_data_json(const Fit& fit, const std::string& output) {
    constexpr std::size_t most_drawn = 50'000;
    Json record = fit_record(fit, output);
    record.update({{"columns", fit.columns.described()},
                   {"table", pairs_json(fit.rows)},
                   {"scatter", pairs_json(fit.scatter, most_drawn)}});
    return json_text(record);
}

bool is_trajectory(const std::filesystem::path& file) {
    std::string start(5, '\0');
    if (std::error_code ignored; std::filesystem::is_regular_file(file, ignored)) {
        std::ifstream(file, std::ios::binary).read(start.data(), std::ssize(start));
    }
    const bool is_gzipped = start.starts_with("\x1f\x8b");
    return is_hdf5(file) || is_gzipped || start == "<?xml" || start == "<fcd-";
}

Exit fit_command(const Common& common, FitOptions options, const std::string& picture) {
    require_distinct(common.output, common.input);
    require_distinct(picture, common.input);
    const std::string suffix = lower_case(std::filesystem::path(picture).extension().string());
    if (!picture.empty() && !is_among(suffix, ".png .svg .pdf")) {
        refuse("--plot: {} is not the name of a picture; end it in .png, .svg or .pdf", picture);
    }
    options.output = common.output;
    options.overwrite = common.overwrite;
    const Fit found = fit(read_text_file(common.input, limits::data_bytes), common.input, options);
    const Json record = fit_record(found, common.output);
    common.json ? print_record(record, true) : print_fit(found, record);
    if (common.output.empty() && !common.json && found.ov->info().tabulated) {
        fmt::print("\n{}", found.csv());
    }
    if (picture.empty()) {
        return done;
    }
    // Python takes this process's place, and reads the fit from a file in memory.
    const std::string text = fit_with_data_json(found, common.output);
    const int file = memfd_create("fit", 0);
    if (file < 0 || write(file, text.data(), text.size()) != std::ssize(text) ||
        std::fflush(stdout) != 0) {
        fail(
            "cannot hand the fit over to be drawn ({}); draw it with rondo.fit and rondo.plot in "
            "Python",
            std::strerror(errno));
    }
    return python_command(
        "plot", {"--fitted", fmt::format("/proc/self/fd/{}", file), "--output=" + picture});
}

}  // namespace rondo::cli
