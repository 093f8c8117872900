#include "law/law.hpp"

#include "rondo/predict.hpp"
#include "support/roots.hpp"

namespace rondo {
namespace {

bool has_coupling(const Driver& driver) {
    const auto integral = [&](double gap) {
        return driver.info().coupling_integral(driver.values.data(), {gap, 0, 0, 1 / gap, 0, 0});
    };
    return integral(1) != integral(2);
}

}  // namespace

Law::Law(const OvFunction& ov, double a, const Driver& driver)
    : ov_(&ov),
      a_(ov.is_derived() ? 0 : a),
      driver_(driver),
      is_bare_(driver.info().is_ov_family && !has_coupling(driver)) {
    if (driver.info().is_ov_family == ov.is_derived()) {
        throw std::logic_error("a law was given the uniform flow of another");
    }
    if (is_bare_) {
        driver_ = {0, {}, driver.reaction_time};
    }
}

bool Law::allows(Shortcut shortcut) const {
    switch (shortcut) {
        case Shortcut::maximum_principle:
            return is_bare_;  // a delay only lengthens the look ahead
        case Shortcut::plain_step:
            return is_plain() && ov_->table<double>().empty();
        case Shortcut::closed_forms:
            return is_plain();
        default:
            return driver_.info().is_ov_family;
    }
}

void Law::require_theory() const {
    if (!allows(Shortcut::theory)) {
        throw NoPrediction(NoPrediction::Reason::no_theory,
                           "rondo has no theory for the " + driver_.info().name +
                               " law, only for those that relax towards an OV function; simulate "
                               "it with `rondo ring`");
    }
}

Interval Law::headways() const {
    const Interval of_ov = ov_->headways();
    return {std::max(of_ov.low, contact()), of_ov.high};
}

double Law::open(double h) const {
    constexpr double least_share = 1e-9;  // of V's width
    return std::max(h, contact() + least_share * ov_->shape().width);
}

Dual Law::acceleration(double h, double v, double dv) const {
    return driver_.acceleration(open(h), v, dv, ov_->is_derived() ? 0 : ov_->speed(h), a_);
}

Linearised Law::linearised(double h) const {
    // The OV family is linear in the speed, so any will do, and V is spared.
    const Dual f = driver_.acceleration(open(h), ov_->is_derived() ? ov_->speed(h) : 0, 0, 0, a_);
    return {-f.by_v, coupling_scale_ * f.by_dv};
}

double Law::rate(double h) const {
    const auto [damping, coupling] = linearised(h);
    return damping + coupling;
}

double Law::fastest_rate(double h) const {
    if (ov_->smoothness() == model::Smoothness::discontinuous) {
        return rate(h);
    }
    return std::max({rate(h), ov_->slopes().high, -ov_->slopes().low});
}

double Law::least_gap(double excess) const {
    if (!std::isfinite(contact() + excess)) {
        return 0;
    }
    const double most = rate(HUGE_VAL) + excess;
    const auto miss = [&](double x) { return std::log(rate(contact() + std::exp(x)) / most); };
    const double start = std::log(ov_->shape().width);
    return std::fmax(std::exp(root_beyond(miss, start, std::copysign(1, miss(start)))), 0);
}

double Law::sensitivity() const {
    if (!ov_->is_derived()) {
        return a_;
    }
    // A wave passes from car to car in 1 / V', and a jam's fronts are about halfway up V.
    return ov_->slope(ov_->steepest_headway() + ov_->shape().width / 2);
}

double Law::a() const {
    require_theory();
    return a_;
}

double Law::stimulus(double h, double dv) const {
    return ov_->speed(h) + (is_bare_ ? 0 : linearised(h).coupling / a() * dv);
}

double Law::coupling_integral(double h) const {
    require_theory();
    return coupling_scale_ * driver_.info().coupling_integral(
                                 driver_.values.data(), {h, 0, 0, 1 / (open(h) - contact()), 0, 0});
}

Law Law::quickened(double factor) const {
    Law quick = *this;
    quick.a_ = a() * factor;
    quick.driver_.reaction_time /= factor;
    quick.coupling_scale_ *= factor;
    return quick;
}

}  // namespace rondo
