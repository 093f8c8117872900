#include "law/driver.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <mutex>

#include "formula/expression.hpp"
#include "rondo/model/visit.hpp"

namespace rondo {
namespace {

/// -1 if it has none of that name.
int place_in_law(const LawInfo& law, std::string_view key) {
    const auto found = std::ranges::find(law.parameters, key, &model::Parameter::name);
    return found == law.parameters.end() ? -1 : static_cast<int>(found - law.parameters.begin());
}

/// Null if there is none.
const CommonParameter* common_parameter(std::string_view key) {
    const auto* found = std::ranges::find(common_parameters, key, &model::Parameter::name);
    return found == common_parameters.end() ? nullptr : found;
}

}  // namespace

const std::vector<LawInfo>& driving_laws() {
    const auto info_of = []<class Law>(Law) {
        LawInfo info{Law::name, Law::parameters, Law::smoothness, model::contact_place<Law>,
                     model::InOvFamily<Law>};
        if constexpr (model::InOvFamily<Law>) {
            info.has_constant_coupling = Law::has_constant_coupling;
            info.coupling_integral = Law::coupling_integral;
        } else {
            info.min_speed = Law::min_speed;
        }
        return info;
    };
    static const auto laws =
        std::apply([&](auto... law) { return std::vector{info_of(law)...}; }, model::Laws{});
    return laws;
}

const LawInfo& typed_law(const std::string& formula, const std::vector<std::string>& parameters) {
    struct Typed {
        std::vector<model::Parameter> parameters;
        LawInfo info = driving_laws()[model::programmed_law];
    };
    static std::mutex mutex;
    static std::map<std::pair<std::string, std::vector<std::string>>, Typed> known;
    const std::scoped_lock lock(mutex);
    const auto [found, is_new] = known.try_emplace({formula, parameters});
    Typed& typed = found->second;
    if (is_new) {
        for (const std::string& name : found->first.second) {
            typed.parameters.push_back({name.c_str(), NAN, model::Domain::any});
        }
        const auto reads = [&, used = parameters_in(formula)](const char* name) {
            return std::ranges::count(used, name) > std::ranges::count(parameters, name);
        };
        typed.info.parameters = typed.parameters;
        typed.info.formula = formula;
        typed.info.reads_ov = reads("V");
        typed.info.reads_a = reads("a");
    }
    return typed.info;
}

const LawInfo& law_named(const std::string& name, const std::string& formula,
                         const std::vector<std::string>& parameters) {
    const auto found = std::ranges::find(driving_laws(), name, &LawInfo::name);
    return name == model::Programmed::name ? typed_law(formula, parameters)
           : found == driving_laws().end() ? driving_laws().front()
                                           : *found;
}

Driver Driver::of(int law, const LawInfo* typed) {
    Driver driver{.law = law, .typed = law == model::programmed_law ? typed : nullptr};
    // A formula's have no default, and NaN would not compare.
    if (driver.typed == nullptr) {
        std::ranges::transform(driver.info().parameters, driver.values.begin(),
                               &model::Parameter::fallback);
    }
    driver.min_speed = driver.info().min_speed;
    driver.car_length = driver.get("car_length");
    return driver;
}

Dual Driver::acceleration(double h, double v, double dv, double V, double a) const {
    return model::visit<model::Laws>(law, [&]<class Law>(Law) {
        if constexpr (model::InOvFamily<Law>) {
            std::array<Dual, model::parameter_count<Law>> p;
            std::transform(values.begin(), values.begin() + p.size(), p.begin(),
                           [](double value) { return Dual{value}; });
            const double over_gap = model::contact_place<Law> < 0 ? 0 : 1 / (h - contact());
            return Law::acceleration(
                p.data(),
                model::Situation<Dual>{
                    {h, 1}, {v, 0, 1}, {dv, 0, 0, 1}, {over_gap, -over_gap * over_gap}, {V}, {a}});
        } else {
            return Dual{NAN};
        }
    });
}

bool Driver::has(std::string_view key) const {
    return place_in_law(info(), key) >= 0 || common_parameter(key) != nullptr;
}

double Driver::get(std::string_view key) const {
    const int place = place_in_law(info(), key);
    const CommonParameter* common = common_parameter(key);
    const double value = place >= 0          ? values.at(place)
                         : common != nullptr ? this->*common->member
                                             : NAN;
    return std::isfinite(value) ? value : NAN;
}

// A formula may read a limit or the delay, which is then both.
void Driver::set(std::string_view key, double value) {
    if (const int place = place_in_law(info(), key); place >= 0) {
        values.at(place) = value;
    }
    if (const CommonParameter* common = common_parameter(key)) {
        this->*common->member = value;
    }
}

std::string Driver::label() const {
    std::vector<std::string> settings;
    if (typed != nullptr) {
        settings.push_back("acceleration=" + typed->formula);
    }
    for (std::size_t i = 0; const model::Parameter& parameter : info().parameters) {
        if (const double value = values.at(i++); value != parameter.fallback) {
            settings.push_back(fmt::format("{}={}", parameter.name, value));
        }
    }
    for (const Driver usual = of(law, typed); const CommonParameter& common : common_parameters) {
        if (this->*common.member != usual.*common.member && place_in_law(info(), common.name) < 0) {
            settings.push_back(fmt::format("{}={}", common.name, this->*common.member));
        }
    }
    return fmt::format("{}{}{}", info().name, settings.empty() ? "" : ":",
                       fmt::join(settings, ","));
}

}  // namespace rondo
