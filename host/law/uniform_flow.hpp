// V(h) of a law outside the OV family: the root of f(h, V, 0) = 0, or `min_speed` where there is
// none above that.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "law/assembly.hpp"
#include "law/response.hpp"

namespace rondo {

/// Headways at which a law does not have just one uniform flow.
struct Lapse {
    enum class Kind : std::uint8_t {
        none,
        several,
        neutral,         ///< the acceleration does not fall as the speed passes that of the flow
        also_repelling,  ///< there are others, but any car near them drives away from them
    };
    Kind kind;
    Interval headways;

    /// No ring can have such a mean headway.
    [[nodiscard]] bool is_fatal() const { return kind != Kind::also_repelling; }
    /// With its remedy.
    [[nodiscard]] std::string described() const;
};

/// What is found out about such a law, once. The OvFunction that is derived from it holds this.
struct Derivation {
    Response response;
    Programs programs = in_both_precisions(response.assembled());
    std::vector<Lapse> lapses{};
    model::Smoothness smoothness{};
    Interval speeds{};   ///< of uniform flow, over V's width
    Interval rising{};   ///< the headways over which V does nearly all of that
    double damping = 0;  ///< where V is steepest
    double sensitivity = 0;
    /// It brakes so hard before its contact that no car gets there, unless by reacting late.
    bool bars_contact = false;

    /// Of uniform flow. Where there is none, that of the nearest headway which has one.
    [[nodiscard]] double speed(double h) const;

    /// Its cars stand at `min_speed`, and would slow down.
    [[nodiscard]] bool is_held(const Dual& about, double speed) const {
        return speed == response.min_speed() && !(about.value >= 0);
    }
    [[nodiscard]] std::optional<Lapse> fatal_lapse(Interval headways) const;
};

/// The speed of uniform flow at each headway. For the OV family that is the `given` V. For any
/// other law it is derived; an InputError, with no place in the message, says if it cannot be. A V
/// that is itself derived stands for the one that it was given.
Ov uniform_flow(const Ov& given, Driver driver, double a);

}  // namespace rondo
