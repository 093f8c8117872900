#include "support/fixtures.hpp"

#include <fmt/format.h>

#include <filesystem>

#include "input/cells.hpp"
#include "input/text_file.hpp"
#include "load/options.hpp"
#include "validation/cases.hpp"

namespace rondo::test {

Ov ov(const std::string& text) {
    RingOptions options;
    options.ov = text;
    return Grid(spec_of(options_of(options))).ring(0).ov;
}

Driver driver(const std::string& text) {
    RingOptions options;
    options.driver = text;
    return Grid(spec_of(options_of(options), true)).ring(0).driver;
}

RingSetup ring_under(const std::string& driver_text, int cars, double headway,
                     const std::string& ov_text, double a) {
    const Options given{
        {"driver", driver_text}, {"cars", static_cast<double>(cars)}, {"headway", headway}};
    return Grid(spec_of(with_fallbacks(given, {{"ov", ov_text}, {"a", a}}))).ring(0);
}

RingSetup ring_under(const ReferenceRow& row) {
    Options options{{"driver", row.driver}, {"cars", row["cars"]}, {"headway", row["headway"]}};
    if (!row.ov.empty()) {
        options.insert({{"ov", row.ov}, {"a", row["a"]}});
    }
    if (!row.group.empty()) {
        options["group"] = row.group;
    }
    return ring_with(options);
}

RingSetup ring_with(const Options& options) {
    return Grid(spec_of(with_fallbacks(options, {{"ov", "tanh"}, {"a", 1.0}}))).ring(0);
}

std::string typed_out(const std::string& driver_text) {
    const Driver own = driver(driver_text);
    return fmt::format(
        "a*(V(h)-v)+{}*dv{},delay={}", own.get("b"),
        own.info().name == "ftl" ? fmt::format("/(h-{})^2", own.get("car_length")) : "",
        own.reaction_time);
}

Ov table(std::vector<model::Point> points) { return tabulated_ov(std::move(points)); }

std::vector<Ov> every_function() {
    std::vector<Ov> functions;
    for (const KindInfo& kind : ov_kinds()) {
        functions.push_back(kind.tabulated ? table({{0.5, 0}, {1.2, 0.15}, {2.6, 1.6}, {4, 2}})
                            : kind.is_formula
                                ? validation::formula_ov(validation::formula::newell, 2, 1, 1.5)
                                : ov(kind.name));
    }
    std::vector<model::Point> points;
    for (int i = 0; i <= 37; ++i) {
        points.push_back({0.11 * i, std::tanh(0.11 * i - 2) + 1});
    }
    points.insert(points.begin() + 20, {0.11 * 19 + 1e-4, points[19].speed + 5e-5});  // in one bin
    functions.push_back(table(points));
    return functions;
}

RingSetup setup(const std::string& ov_text, double a, int cars, double headway,
                const Start& start) {
    return {ov(ov_text), a, cars, headway, start};
}

Cars plain_motion(const RingSetup& ring, const Cars& start, double time, double dt) {
    validation::Reference reference(validation::Textbook(ring), start);
    reference.advance(time, dt);
    return reference.cars();
}

int property_cases() {
    const char* text = std::getenv("RONDO_PROPERTY_CASES");
    return text == nullptr ? 60 : std::stoi(text);
}

std::string test_data(const std::string& file) {
    return std::filesystem::read_symlink("/proc/self/exe").parent_path() / "data" / file;
}

std::vector<ReferenceRow> reference(const std::string& file) {
    const std::string text = read_text_file(test_data(file), 1'000'000);
    RecordReader reader(text, ',');
    const std::vector<std::string> header = reader.next().value().cells;
    std::vector<ReferenceRow> rows;
    while (const std::optional<Record> record = reader.next()) {
        ReferenceRow& row = rows.emplace_back();
        for (std::size_t i = 0; i < header.size(); ++i) {
            if (header[i] == "ov" || header[i] == "driver") {
                (header[i] == "ov" ? row.ov : row.driver) = record->cells[i];
            } else if (header[i] == "point" || header[i] == "group") {
                (header[i] == "point" ? row.point : row.group) = record->cells[i];
            } else if (!record->cells[i].empty()) {
                row.values[header[i]] = std::stod(record->cells[i]);
            }
        }
    }
    return rows;
}

}  // namespace rondo::test
