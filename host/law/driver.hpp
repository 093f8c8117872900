// A driving law and its numbers, as a spec gives them. The sensitivity a is the ring's.
#pragma once

#include <array>
#include <cmath>
#include <compare>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "law/dual.hpp"
#include "rondo/model/law/laws.hpp"

namespace rondo {

struct LawInfo {
    std::string name;
    std::span<const model::Parameter> parameters;
    model::Smoothness smoothness;
    int contact_place;
    bool is_ov_family;
    bool reads_ov = is_ov_family, reads_a = is_ov_family;  ///< the spec's V, and the ring's a
    double min_speed = -HUGE_VAL;                          ///< by default
    bool has_constant_coupling = false;
    double (*coupling_integral)(const double*, const model::Situation<double>&) = nullptr;
    std::string formula{};
};

/// In the order of model::Laws.
const std::vector<LawInfo>& driving_laws();

inline constexpr std::size_t most_formula_parameters = 32;

/// The law `formula` with this text and these parameters. It lasts as long as the process.
const LawInfo& typed_law(const std::string& formula, const std::vector<std::string>& parameters);

/// The same for any law by its name. One that is unknown counts as the default.
const LawInfo& law_named(const std::string& name, const std::string& formula,
                         const std::vector<std::string>& parameters);

struct Driver {
    int law = 0;
    std::array<double, most_formula_parameters> values{};  ///< in the order of the law's parameters
    double reaction_time = 0;
    double max_accel = HUGE_VAL, max_decel = HUGE_VAL, min_speed = -HUGE_VAL;
    const LawInfo* typed = nullptr;  ///< for the law `formula`
    double noise = 0, noise_time = 0;
    double car_length = 0;  ///< the same as the law's own parameter of that name, if it has one

    /// With the law's defaults. Only `formula` heeds `typed`.
    static Driver of(int law, const LawInfo* typed = nullptr);

    [[nodiscard]] const LawInfo& info() const {
        return typed != nullptr ? *typed : driving_laws()[law];
    }

    /// These three take a parameter of the law, or one of common_parameters.
    [[nodiscard]] bool has(std::string_view key) const;
    /// NaN if it has no such key, or no such limit.
    [[nodiscard]] double get(std::string_view key) const;
    /// Ignores a key of another law.
    void set(std::string_view key, double value);

    /// As `--driver` takes it, such as "ov:b=0.2".
    [[nodiscard]] std::string label() const;

    [[nodiscard]] bool limits_acceleration() const {
        return std::min(max_accel, max_decel) < HUGE_VAL;
    }
    /// Limits take a law out of that family.
    [[nodiscard]] bool is_ov_family() const {
        return info().is_ov_family && !limits_acceleration() && min_speed == -HUGE_VAL;
    }
    /// Its own law, unless that one's kernels lack its limits.
    [[nodiscard]] int kernel_law() const {
        return limits_acceleration() || is_ov_family() != info().is_ov_family
                   ? model::programmed_law
                   : law;
    }
    /// The headway at which a built-in law is singular, or -infinity.
    [[nodiscard]] double contact() const {
        return info().contact_place < 0 ? -HUGE_VAL : values.at(info().contact_place);
    }
    /// For the OV family: with its derivatives, but for that by way of V.
    [[nodiscard]] Dual acceleration(double h, double v, double dv, double V, double a) const;

    /// All that the law's own analysis depends on.
    [[nodiscard]] Driver without_noise() const {
        Driver calm = *this;
        calm.noise = calm.noise_time = 0;
        return calm;
    }

    auto operator<=>(const Driver&) const = default;
};

/// A key that every law takes.
struct CommonParameter : model::Parameter {
    double Driver::*member;
    int since_format = 3;
};

inline constexpr std::array<CommonParameter, 7> common_parameters{
    {{{"min_speed", NAN, model::Domain::any, model::unit::speed}, &Driver::min_speed},
     {{"max_accel", NAN, model::Domain::positive, model::unit::acceleration}, &Driver::max_accel},
     {{"max_decel", NAN, model::Domain::positive, model::unit::acceleration}, &Driver::max_decel},
     {{"delay", 0, model::Domain::non_negative, model::unit::time}, &Driver::reaction_time, 2},
     {{"noise", 0, model::Domain::non_negative, model::unit::noise}, &Driver::noise},
     {{"noise_time", 0, model::Domain::non_negative, model::unit::time}, &Driver::noise_time},
     {{"car_length", 0, model::Domain::non_negative, model::unit::length},
      &Driver::car_length,
      2}}};

}  // namespace rondo
