// A driving law and its numbers, as a spec gives them. The sensitivity a is the ring's.
#pragma once

#include <compare>
#include <span>
#include <string>
#include <vector>

#include "rondo/model/law/law.hpp"

namespace rondo {

struct LawInfo {
    std::string name;
    std::span<const model::Parameter> parameters;
};

/// In the order of model::Laws.
const std::vector<LawInfo>& driving_laws();
std::vector<std::string> law_names();

/// Every law takes it.
inline constexpr model::Parameter delay_parameter{"delay", 0, model::Domain::non_negative};
/// The parameters of all laws, each once, and then the delay.
const std::vector<model::Parameter>& driver_parameters();

struct Driver {
    int law = 0;
    model::LawValues values{};  ///< in the order of the law's parameters
    double reaction_time = 0;

    /// Null for a parameter of another law.
    [[nodiscard]] double* find(std::string_view parameter);
    /// As `--driver` takes it, such as "ov:b=0.2".
    [[nodiscard]] std::string label() const;

    auto operator<=>(const Driver&) const = default;
};

}  // namespace rondo
