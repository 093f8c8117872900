#include "law/law.hpp"

#include <algorithm>

#include "rondo/model/law/laws.hpp"

namespace rondo {

template <class Question>
auto Law::ask(const Question& question) const {
    return model::visit<model::Laws>(place_, question);
}

Law::Law(const OvFunction& ov, double a, const Driver& driver)
    : ov_(&ov),
      driving_{a, driver.values, driver.reaction_time},
      place_(driver.law),
      is_bare_(ask([this](auto law) { return law.is_bare(driving_); })) {
    if (is_bare_) {
        place_ = 0;
        driving_.values = {};
    }
}

model::Gains<double> Law::gains(double stiffest) const {
    return ask([&](auto law) { return law.gains(driving_, stiffest); });
}

double Law::stimulus(double h, double dv) const {
    return ask([&, own = gains()](auto law) {
        const double weight = law.weights(own, model::Pair<double>{h, h}).first;
        return law.stimulus(own, model::Sight<double>{ov_->speed(h), weight, dv});
    });
}

double Law::acceleration(double stimulus, double v) const {
    return ask([&](auto law) { return law.acceleration(gains(), stimulus, v); });
}

model::Linearised Law::linearised(double h) const {
    const model::Linearised own = ask([&](auto law) { return law.linearised(driving_, h); });
    return {own.damping, coupling_scale_ * own.coupling};
}

bool Law::has_constant_coupling() const {
    return ask([](auto law) { return decltype(law)::has_constant_coupling; });
}

double Law::coupling_integral(double h) const {
    return coupling_scale_ * ask([&](auto law) { return law.coupling_integral(driving_, h); });
}

double Law::contact() const {
    return ask([this](auto law) { return law.contact(driving_); });
}

Interval Law::headways() const {
    const Interval of_ov = ov_->headways();
    return {std::max(of_ov.low, contact()), of_ov.high};
}

double Law::rate(double h) const {
    return ask([&](auto law) { return law.time_scales(driving_, h).rate; });
}

double Law::fastest_rate(double h) const {
    if (ov_->smoothness() == model::Smoothness::discontinuous) {
        return rate(h);
    }
    return std::max({rate(h), ov_->slopes().high, -ov_->slopes().low});
}

double Law::longest_lag() const {
    return ask([this](auto law) { return law.time_scales(driving_, HUGE_VAL).longest_lag; });
}

model::Calming Law::calming() const {
    return ask([this](auto law) { return law.calming(driving_); });
}

Law Law::quickened(double factor) const {
    Law quick = *this;
    quick.driving_.a *= factor;
    quick.driving_.reaction_time /= factor;
    quick.coupling_scale_ *= factor;
    return quick;
}

}  // namespace rondo
