#include "law/driver.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "rondo/model/law/laws.hpp"
#include "rondo/model/visit.hpp"

namespace rondo {

const std::vector<LawInfo>& driving_laws() {
    const auto info_of = []<class Law>(Law) {
        LawInfo info{Law::name,
                     Law::parameters,
                     Law::smoothness,
                     model::contact_place<Law>,
                     model::floor_place<Law>,
                     model::InOvFamily<Law>};
        if constexpr (model::InOvFamily<Law>) {
            info.has_constant_coupling = Law::has_constant_coupling;
            info.coupling_integral = Law::coupling_integral;
        }
        return info;
    };
    static const auto laws =
        std::apply([&](auto... law) { return std::vector{info_of(law)...}; }, model::Laws{});
    return laws;
}

Driver Driver::of(int law) {
    Driver driver{law};
    std::ranges::transform(driver.info().parameters, driver.values.begin(),
                           &model::Parameter::fallback);
    return driver;
}

Dual Driver::acceleration(double h, double v, double dv, double V, double a) const {
    return model::visit<model::Laws>(law, [&]<class Law>(Law) {
        std::array<Dual, model::parameter_count<Law>> p;
        std::transform(values.begin(), values.begin() + p.size(), p.begin(),
                       [](double value) { return Dual{value}; });
        const double over_gap = model::contact_place<Law> < 0 ? 0 : 1 / (h - contact());
        return Law::acceleration(
            p.data(),
            model::Situation<Dual>{
                {h, 1}, {v, 0, 1}, {dv, 0, 0, 1}, {over_gap, -over_gap * over_gap}, {V}, {a}});
    });
}

double* Driver::find(std::string_view parameter) {
    const auto& own = info().parameters;
    const auto found = std::ranges::find(own, parameter, &model::Parameter::name);
    if (found != own.end()) {
        return &values.at(static_cast<std::size_t>(found - own.begin()));
    }
    return parameter == delay_parameter.name ? &reaction_time : nullptr;
}

std::string Driver::label() const {
    std::vector<std::string> settings;
    const auto add = [&](const model::Parameter& parameter, double value) {
        if (value != parameter.fallback) {
            settings.push_back(fmt::format("{}={}", parameter.name, value));
        }
    };
    for (std::size_t i = 0; i < info().parameters.size(); ++i) {
        add(info().parameters[i], values.at(i));
    }
    add(delay_parameter, reaction_time);
    return fmt::format("{}{}{}", info().name, settings.empty() ? "" : ":",
                       fmt::join(settings, ","));
}

}  // namespace rondo
