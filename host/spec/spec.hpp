// A sweep as its spec file describes it.
#pragma once

#include <algorithm>
#include <filesystem>
#include <functional>
#include <map>
#include <string>

#include "input/table_file.hpp"
#include "spec/keys.hpp"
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
    Ov first;  ///< of its functions

    /// Of its functions. Only the first is safe before the spec has been checked.
    [[nodiscard]] double count() const;
    [[nodiscard]] std::uint64_t size() const { return static_cast<std::uint64_t>(count()); }
    [[nodiscard]] std::vector<double> values_at(std::uint64_t place) const;
};

struct Spec {
    std::string text;
    std::vector<OvBlock> ov;      ///< if no law reads V, one function that stands for none
    bool ov_is_one_axis = false;  ///< several blocks, or a list of kinds, laid end to end
    std::map<std::string, TableRows> tables;  ///< by TableSource::name()
    const LawInfo* typed = nullptr;           ///< the law `formula`, if it is among its laws
    std::shared_ptr<const std::vector<Key>> own_keys;  ///< only then, or if drivers differ
    Mix mix;                          ///< its groups and spreads, without their values
    std::set<std::string> also_read;  ///< keywords that only noise or a group gives a meaning
    /// By the places of keys(). One that is left out has its default, or NaN if the laws differ in
    /// that.
    std::vector<Values> values;
    const Key* spacing = find_key("headway");
    std::shared_ptr<const OwnCars> own_cars;  ///< null unless a start reads them
    RunSettings run;
    Units units;             ///< those of [units], or else of its tables
    int format_version = 1;  ///< the oldest whose readers know all its keys
    bool is_from_result = false, is_infinite = false;  ///< see SpecOrigin
    /// It is that of a measured ring, and has only the cars and the length. No model is known.
    bool is_recording = false;

    std::vector<std::string> warnings;  ///< for whoever runs it, not for whoever reads its results

    /// In the order of its axes.
    [[nodiscard]] const std::vector<Key>& keys() const {
        return own_keys ? *own_keys : spec_keys();
    }
    /// Of a key that takes a text: the acceleration, or the start's file. Empty if it has none.
    [[nodiscard]] std::string text_of(const Key& key) const;
    const Values& operator[](const Key& key) const { return values[key.place]; }
    const Values& operator[](std::string_view keyword) const { return (*this)[*find_key(keyword)]; }
    Values& at(std::string_view keyword) { return values[find_key(keyword)->place]; }
    /// Some of its rings do. The key is one of keys().
    [[nodiscard]] bool reads(const Key& key) const;
    [[nodiscard]] bool reads_ov() const {
        return any_law(&LawInfo::reads_ov) || also_read.contains("ov");
    }
    [[nodiscard]] bool reads_a() const { return any_law(&LawInfo::reads_a); }
    [[nodiscard]] bool any_law(bool LawInfo::*property) const;
    /// For each law, with each of its keys at the least and at the greatest.
    [[nodiscard]] std::vector<Driver> drivers() const;
    /// The least and the greatest L / N.
    [[nodiscard]] Interval headways() const;
    [[nodiscard]] double longest_ring() const;
    [[nodiscard]] bool has_formula() const;
    /// Some of its rings may have.
    [[nodiscard]] bool has_noise() const;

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
