#include "law/driver.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "rondo/model/law/laws.hpp"

namespace rondo {

const std::vector<LawInfo>& driving_laws() {
    static const auto laws = std::apply(
        []<class... Law>(Law...) {
            static_assert(((Law::parameters.size() <= model::most_law_parameters) && ...));
            return std::vector<LawInfo>{{Law::name, Law::parameters}...};
        },
        model::Laws{});
    return laws;
}

std::vector<std::string> law_names() {
    std::vector<std::string> names(driving_laws().size());
    std::ranges::transform(driving_laws(), names.begin(), &LawInfo::name);
    return names;
}

const std::vector<model::Parameter>& driver_parameters() {
    static const auto all = [] {
        std::vector<model::Parameter> found;
        for (const LawInfo& law : driving_laws()) {
            for (const model::Parameter& parameter : law.parameters) {
                if (std::ranges::count(found, std::string_view(parameter.name),
                                       &model::Parameter::name) == 0) {
                    found.push_back(parameter);
                }
            }
        }
        found.push_back(delay_parameter);
        return found;
    }();
    return all;
}

double* Driver::find(std::string_view parameter) {
    const auto& own = driving_laws()[law].parameters;
    const auto found = std::ranges::find(own, parameter, &model::Parameter::name);
    if (found != own.end()) {
        return &values.at(static_cast<std::size_t>(found - own.begin()));
    }
    return parameter == delay_parameter.name ? &reaction_time : nullptr;
}

std::string Driver::label() const {
    Driver copy = *this;
    std::vector<std::string> settings;
    for (const model::Parameter& parameter : driver_parameters()) {
        if (const double* value = copy.find(parameter.name);
            value && *value != parameter.fallback) {
            settings.push_back(fmt::format("{}={}", parameter.name, *value));
        }
    }
    return fmt::format("{}{}{}", driving_laws()[law].name, settings.empty() ? "" : ":",
                       fmt::join(settings, ","));
}

}  // namespace rondo
