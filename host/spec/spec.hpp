// A sweep as its spec file describes it.
#pragma once

#include <algorithm>
#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "input/table_file.hpp"
#include "ring/setup.hpp"
#include "spec/values.hpp"

namespace rondo {

/// For a hash.
inline std::string_view bytes_of(const TableRows& rows) {
    return {reinterpret_cast<const char*>(rows.data()), rows.size() * sizeof(model::Point)};
}

/// One kind of OV function and its parameters.
struct OvBlock {
    int kind = 0;
    std::vector<std::string> names;  ///< of its parameters: the kind's, or a formula's
    std::vector<Values> parameters;
    std::vector<bool> given;         ///< for each parameter: the spec names it
    std::vector<std::string> files;  ///< for a table: the names in Spec::tables
    Values file{0.0};                ///< places in `files`
    std::string formula;
    /// The greatest |V'| that any of its continuous functions was seen to have.
    double steepest = 0;

    [[nodiscard]] std::uint64_t size() const;
};

/// The driving laws of a sweep.
struct DriverBlock {
    bool given = false;
    Values law{0.0};
    std::vector<Values> parameters = defaults();  ///< in the order of driver_parameters()

    static std::vector<Values> defaults();
    [[nodiscard]] std::uint64_t size() const;
    /// The last parameter runs fastest.
    [[nodiscard]] Driver at(std::uint64_t place) const;
    /// For each law, with each parameter at its least and at its greatest.
    [[nodiscard]] std::vector<Driver> corners() const;
};

enum class Spacing : std::uint8_t { headway, density, length };
inline constexpr std::array spacing_names{"headway", "density", "length"};

struct Spec {
    std::string text;
    std::vector<OvBlock> ov;
    bool ov_is_one_axis = false;  ///< several blocks, or a list of kinds, laid end to end
    std::map<std::string, TableRows> tables;  ///< by TableSource::name()
    DriverBlock driver;

    Values a{1.0}, cars{2.0}, spacing{1.0};
    Spacing spacing_key = Spacing::headway;
    Values start{0.0}, jams{1.0}, amplitude{Start{}.amplitude}, seed{0.0}, mode{1.0};
    std::shared_ptr<const OwnCars> own_cars;  ///< null unless a start reads them
    RunSettings run;
    Units units;                  ///< those of [units], or else of its tables
    int format_version = 1;       ///< the oldest whose readers know all its keys
    bool is_from_result = false;  ///< see SpecOrigin

    std::vector<std::string> warnings;  ///< for whoever runs it, not for whoever reads its results

    /// The least and the greatest L / N.
    [[nodiscard]] Interval headways() const;
    [[nodiscard]] double longest_ring() const;
    [[nodiscard]] bool has_formula() const;

    void needs_format(int version) { format_version = std::max(format_version, version); }
};

struct TableSource {
    std::string file, columns;  ///< as the spec spells them

    [[nodiscard]] std::string name() const {
        return columns.empty() ? file : file + " (" + columns + ")";
    }
};

struct LoadedCars {
    TableRows cars;
    bool is_from_run;
};

/// Where a spec's text came from, for messages and for the tables that it names.
struct SpecOrigin {
    enum class Form : std::uint8_t { file, keywords, flags };
    std::string name;
    Form form = Form::file;
    std::function<Table(const TableSource&)> load_table;
    std::function<LoadedCars(const std::string& file)> load_cars{};
    /// It is for the theory of an infinite ring, so its cars and their spacing mean nothing.
    bool is_infinite = false;
    /// It has been run, so it must be read even if a run would now refuse it.
    bool is_result = false;
};

/// Throws InputError for anything that would stop a ring from running.
Spec parse_spec(std::string text, const SpecOrigin& origin);

}  // namespace rondo
