// Reads the keys of one TOML table, and says where and why one is wrong.
#pragma once

#include <toml++/toml.h>

#include "spec/spec.hpp"

namespace rondo {

/// The numbers that a key accepts.
struct Rule {
    model::Domain domain = model::Domain::any;
    bool whole = false;
    double least = -1e100, most = 1e100;
};

class Section {
public:
    Section(const toml::table& table, std::string name, const SpecOrigin& origin)
        : table_(table), name_(std::move(name)), origin_(origin) {}

    [[nodiscard]] bool has(std::string_view key) const { return table_.contains(key); }
    [[nodiscard]] std::vector<std::string> keys() const;
    void allow_only(const std::vector<std::string>& keys) const;
    void require(std::string_view key, std::string_view example) const;

    [[nodiscard]] std::optional<double> number(std::string_view key, const Rule& rule) const;
    [[nodiscard]] std::optional<bool> flag(std::string_view key) const;
    /// A number, a list or a range.
    [[nodiscard]] std::optional<Values> numbers(std::string_view key, const Rule& rule) const;
    /// One of `choices` or a list of them, as places in `choices`.
    [[nodiscard]] std::optional<Values> words(std::string_view key,
                                              const std::vector<std::string>& choices) const;
    /// One of `choices`, as its place.
    [[nodiscard]] std::optional<std::size_t> word(std::string_view key,
                                                  const std::vector<std::string>& choices) const;
    /// Empty if the key is not there.
    [[nodiscard]] std::string text(std::string_view key) const;
    /// The strings that a key holds, be it one or a list.
    [[nodiscard]] std::vector<std::string> strings(std::string_view key) const;

    /// With an empty key, the section as a whole is at fault.
    [[noreturn]] void reject(std::string_view key, std::string_view problem) const;
    /// The message that reject() would throw.
    [[nodiscard]] std::string placed(std::string_view key, std::string_view problem) const;
    /// How the user would give a key this word.
    [[nodiscard]] std::string setting(std::string_view key, std::string_view word) const;

private:
    [[nodiscard]] std::string spelt(std::string_view key) const;
    [[nodiscard]] std::string placed(const toml::node& node, std::string_view key,
                                     std::string_view problem) const;
    [[noreturn]] void reject(const toml::node& node, std::string_view key,
                             std::string_view problem) const;
    [[nodiscard]] double checked(const toml::node& node, std::string_view key,
                                 const Rule& rule) const;
    [[nodiscard]] Values range(const toml::table& table, std::string_view key,
                               const Rule& rule) const;
    [[nodiscard]] std::vector<const toml::node*> items(std::string_view key) const;

    const toml::table& table_;
    std::string name_;
    const SpecOrigin& origin_;
};

}  // namespace rondo
