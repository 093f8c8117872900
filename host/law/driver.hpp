// A driving law and its numbers, as a spec gives them. The sensitivity a is the ring's.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "law/dual.hpp"
#include "rondo/model/law/laws.hpp"

namespace rondo {

struct LawInfo {
    std::string name;
    std::span<const model::Parameter> parameters;
    model::Smoothness smoothness;
    int contact_place, floor_place;
    bool is_ov_family;  ///< only then does it read the spec's V and a
    bool has_constant_coupling = false;
    double (*coupling_integral)(const double*, const model::Situation<double>&) = nullptr;
};

/// In the order of model::Laws.
const std::vector<LawInfo>& driving_laws();

/// Every law takes it.
inline constexpr model::Parameter delay_parameter{"delay", 0, model::Domain::non_negative,
                                                  model::unit::time};

struct Driver {
    int law = 0;
    std::array<double, model::most_law_parameters>
        values{};  ///< in the order of the law's parameters
    double reaction_time = 0;

    /// With the law's defaults.
    static Driver of(int law);

    [[nodiscard]] const LawInfo& info() const { return driving_laws()[law]; }
    /// Null for a parameter of another law.
    [[nodiscard]] double* find(std::string_view parameter);
    /// As `--driver` takes it, such as "ov:b=0.2".
    [[nodiscard]] std::string label() const;

    /// The headway at which it is singular. Either is -infinity if the law has none.
    [[nodiscard]] double contact() const { return value_at(info().contact_place); }
    [[nodiscard]] double min_speed() const { return value_at(info().floor_place); }
    /// With its derivatives, but for that by way of V.
    [[nodiscard]] Dual acceleration(double h, double v, double dv, double V = 0,
                                    double a = 0) const;

    auto operator<=>(const Driver&) const = default;

private:
    [[nodiscard]] double value_at(int place) const {
        return place < 0 ? -HUGE_VAL : values.at(place);
    }
};

}  // namespace rondo
