// The keys of [driver], [ring], [start] and [run]. The reader, the axes, the flags, Python's
// keywords and coordinates, --resume and --reuse all go by this one table. Every value is held as a
// number.
#pragma once

#include <functional>
#include <set>
#include <variant>

#include "ring/setup.hpp"

namespace rondo {

/// The numbers that a key accepts.
struct Rule {
    model::Domain domain = model::Domain::any;
    bool whole = false;
    double least = -1e100, most = 1e100;
};

/// As a user writes it.
using KeyValue = std::variant<double, std::int64_t, bool, std::string>;

struct Key {
    /// The member that it sets, whose initial value is its default. NaN is "not given".
    struct Member {
        std::function<double(const RingSetup&, const RunSettings&)> get;
        std::function<void(RingSetup&, RunSettings&, double)> set;
        bool is_flag = false;
    };

    std::string section, name;
    std::string meaning;  ///< for --help, and as the long name of its axis
    Member member{};      ///< none for the name of a file
    Rule rule{};
    std::vector<std::string> words{};  ///< if it takes words, its value is a place among these
    const char* unit = "";
    /// If only some laws or starts read it: "law" or "start", and their places.
    const char* governor = nullptr;
    std::vector<int> read_by{};
    int format = 1;  ///< the first version of a result file that may have it
    /// A ring with another value is another ring. Otherwise --reuse weighs it by rules of its own.
    bool changes_result = true;
    /// As Python takes it and, with hyphens, the command line.
    std::string keyword = name == "kind" ? section : name == "file" ? section + "_file" : name;

    /// Of its values in a spec. A key of spec_keys() has the same in every spec.
    std::size_t place = 0;
    /// Rings that read it, whatever its governor says.
    bool (*is_also_read)(const RingSetup&) = nullptr;

    /// In a result: the keyword, with the section in front if a variable has that name.
    [[nodiscard]] std::string coordinate() const;
    /// Under this law.
    [[nodiscard]] double fallback(int law = 0) const;
    [[nodiscard]] bool is_read_by(double choice) const;
    [[nodiscard]] bool is_read_by(const RingSetup& ring) const;
    [[nodiscard]] KeyValue written(double value) const;
    /// Such as "float32", or "not given".
    [[nodiscard]] std::string shown(double value) const;
};

/// In the order of a result's axes.
const std::vector<Key>& spec_keys();
/// Null if there is none.
const Key* find_key(std::string_view keyword, const std::vector<Key>& keys = spec_keys());

/// The same table for a spec whose law `formula` is this one. Each of its parameters is a key of
/// [driver]. With `is_only_law`, no other law's rule holds for one that has the same name.
std::vector<Key> keys_with(const LawInfo& typed, bool is_only_law);

/// Those of a result's variables and dimensions, which no key's coordinate may have.
std::set<std::string> reserved_names();

/// The key that Mix::get knows by this keyword.
Key mix_key(const std::string& section, const std::string& name, const std::string& keyword,
            const std::string& meaning);

/// A ring has exactly one of these.
inline constexpr std::array spacing_names{"headway", "density", "length"};

}  // namespace rondo
