// How a ring's drivers differ, as a spec says it.
#pragma once

#include <map>

#include "law/driver.hpp"
#include "ov/function.hpp"

namespace rondo {

enum class Placement : std::uint8_t { even, together, random };
inline constexpr std::array placement_names{"even", "together", "random"};

/// Numbers by key: `a`, a key of the driver, or a parameter of V. A name that both have is the
/// driver's, and with "ov_" in front it is V's.
using CarKeys = std::map<std::string, double>;

/// Some cars that differ from the rest.
struct Group {
    std::string name;
    int count = 0;
    Placement placement = Placement::even;
    int law = -1;  ///< that of the rest, if it is below 0
    const LawInfo* typed = nullptr;
    CarKeys values{};

    /// These two take any key that is a number, and "law" and "placement" as places. NaN is one
    /// that it does not give.
    [[nodiscard]] double get(const std::string& key) const;
    void set(const std::string& key, double value);

    /// As `--group` takes it.
    [[nodiscard]] std::string label() const;
};

inline constexpr std::string_view spread_prefix = "spread_";

struct Mix {
    std::vector<Group> groups;
    CarKeys spreads;  ///< each car's value is drawn evenly within this share of the given one

    // Only if there are any of those.
    Ov given;                        ///< the spec's V, which only a group may read
    std::vector<bool> is_dependent;  ///< each parameter of it follows from the others

    [[nodiscard]] bool is_empty() const { return groups.empty() && spreads.empty(); }

    /// By the name of an axis, such as "av_count" or "spread_accel". NaN if it has no such key.
    [[nodiscard]] double get(std::string_view keyword) const;
    void set(std::string_view keyword, double value);

    /// As `--spread` takes it.
    [[nodiscard]] std::string spread_label() const;
    /// Equal for mixes that make the same cars from the same seed.
    [[nodiscard]] std::string label() const;

    [[nodiscard]] bool reads_seed() const {
        return !spreads.empty() ||
               std::ranges::count(groups, Placement::random, &Group::placement) > 0;
    }
};

/// All that one car drives by.
struct CarSetup {
    Driver driver;
    double a;
    std::vector<double> ov_values;  ///< NaN for one that follows from the others

    /// NaN if the car has no such key, or no such limit.
    [[nodiscard]] double get(const std::string& key, const OvFunction& given) const;
    /// Ignores a key that the car does not have.
    void set(const std::string& key, double value, const OvFunction& given);

    [[nodiscard]] bool is_like(const CarSetup& other) const;
};

/// Under another law it keeps each key of the `rest` that this law has too.
CarSetup setup_of(const Group& group, const CarSetup& rest, const OvFunction& given);

/// For each car, 0 or else 1 more than its group's place. Each group in turn takes its cars among
/// those that are left.
std::vector<int> place_groups(const std::vector<Group>& groups, int cars, std::uint64_t seed);

/// With car n's own draws.
CarSetup spread_out(CarSetup car, const Mix& mix, int n, std::uint64_t seed);

}  // namespace rondo
