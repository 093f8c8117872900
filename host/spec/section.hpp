// Reads the keys of one TOML table, and says where and why one is wrong.
#pragma once

#include <toml++/toml.h>

#include "rondo/error.hpp"
#include "spec/spec.hpp"

namespace rondo {

class Section {
public:
    Section(const toml::table& table, std::string name, const SpecOrigin& origin)
        : table_(table), name_(std::move(name)), origin_(origin) {}

    [[nodiscard]] bool has(std::string_view key) const { return table_.contains(key); }
    [[nodiscard]] std::vector<std::string> keys() const;
    void allow_only(const std::vector<std::string>& keys) const;
    void require(std::string_view key, std::string_view example) const;

    /// Nothing if it is not there.
    [[nodiscard]] std::optional<Values> values(const Key& key) const;
    /// A number, a list or a range.
    [[nodiscard]] std::optional<Values> numbers(std::string_view key, const Rule& rule) const;
    /// One of `choices` or a list of them, as places in `choices`.
    [[nodiscard]] std::optional<Values> words(std::string_view key,
                                              const std::vector<std::string>& choices) const;
    /// Empty if the key is not there.
    [[nodiscard]] std::string text(std::string_view key) const;
    /// The strings that a key holds, be it one or a list.
    [[nodiscard]] std::vector<std::string> strings(std::string_view key) const;

    /// With an empty key, the section as a whole is at fault.
    [[noreturn]] void reject(std::string_view key, std::string_view problem) const;
    /// What `work` returns. If it refuses, the key is blamed.
    template <class Work>
    auto blaming(std::string_view key, const Work& work, const std::string& context = "") const
        try {
        return work();
    } catch (const InputError& error) {
        reject(key, context + error.what());
    }
    /// The message that reject() would throw.
    [[nodiscard]] std::string placed(std::string_view key, std::string_view problem) const;
    /// How the user would give a key this value.
    [[nodiscard]] std::string setting(std::string_view key, const KeyValue& value) const;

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

/// Under the law `formula`, before the keys are read: its parameters are keys too.
void read_typed_law(const Section& driver, Spec& spec);

// The steps of parse_spec() once the table's keys are read, each in the source of its section.
/// Takes the user's own cars, which may give the keys of [ring].
void read_own_cars(const Section& start, const SpecOrigin& origin, Spec& spec);
/// Adds the blocks of one [[ov]].
void read_ov(const Section& section, const SpecOrigin& origin, Spec& spec);
/// The groups' names and laws, which may call for a V and an a.
void read_group_laws(const std::vector<Section>& groups, const Section& ring, Spec& spec);

/// Once V is known: the keys of the groups and of the spread.
void read_mix(const std::vector<Section>& groups, const Section& spread, Spec& spec);

/// Warns of keys that mean nothing without noise.
void check_noise(const Section& driver, const Section& run, Spec& spec);

/// These two refuse what cannot go together.
void check_start(const Section& start, Spec& spec);
void check_driver(const Section& section, Spec& spec);

}  // namespace rondo
