#include "cli/report.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <numeric>

#include "support/words.hpp"

namespace rondo::cli {

std::string json_text(const Json& json) {
    return json.dump(2, ' ', false, Json::error_handler_t::replace);
}

void print_record(const Json& record, bool json) {
    if (json) {
        fmt::print("{}\n", json_text(record));
        return;
    }
    for (const auto& [key, value] : record.items()) {
        if (value.is_number_float() && !std::isnan(value.get<double>())) {
            fmt::print("{:<18}{:.{}g}\n", key, value.get<double>(),
                       key.ends_with("_error") ? 2 : 9);
        } else if (value.is_string() || value.is_number_integer()) {
            fmt::print("{:<18}{}\n", key,
                       value.is_string() ? value.get<std::string>() : value.dump());
        }
    }
}

Json result_json(const RingResult& result) {
    Json record{{"status", name_of(result.status)}};
    for (const Variable& variable : std::span(variables).subspan(1)) {
        const double value = variable.of(result);
        record[variable.name] =
            variable.storage == Storage::float64 ? Json(value) : Json(static_cast<int>(value));
    }
    return record;
}

Json axis_value(const Axis& axis, std::uint64_t place) {
    const double value = axis.values.at(place);
    return !axis.words.empty() ? Json(axis.text(place))
           : axis.whole        ? Json(static_cast<std::int64_t>(value))
                               : Json(value);
}

void print_axes(const Grid& grid) {
    for (const Axis& axis : grid.axes()) {
        constexpr std::uint64_t most_listed = 6;
        std::vector<std::string> shown;
        for (std::uint64_t place = 0; place < axis.size(); ++place) {
            if (place == 2 && axis.size() > most_listed) {
                shown.emplace_back("...");
                place = axis.size() - 1;
            }
            shown.push_back(axis.short_text(place));
        }
        fmt::print("axis {:<13}{}: {}\n", axis.name, counted(axis.size(), "value"),
                   fmt::join(shown, "  "));
    }
}

Json counts_json(const StatusCounts& counts) {
    Json json;
    for (std::size_t i = 0; i < counts.size(); ++i) {
        json[status_names.at(i)] = counts.at(i);
    }
    return json;
}

void print_counts(const StatusCounts& counts) {
    const double total = std::accumulate(counts.begin(), counts.end(), 0.0);
    for (std::size_t i = 0; i < counts.size(); ++i) {
        if (counts.at(i) > 0) {
            fmt::print("  {:<12}{:>10}  {:5.1f}%\n", status_names.at(i), with_commas(counts.at(i)),
                       100 * static_cast<double>(counts.at(i)) / total);
        }
    }
}

}  // namespace rondo::cli
