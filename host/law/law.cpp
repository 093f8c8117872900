#include "law/law.hpp"

#include "support/roots.hpp"

namespace rondo {
namespace {

bool has_coupling(const Driver& driver) {
    const auto integral = [&](double gap) {
        return driver.info().coupling_integral(driver.values.data(), {gap, 0, 0, 1 / gap, 0, 0});
    };
    return integral(1) != integral(2);
}

/// It stands for an empty road, where a V with no bound has no value.
double far_headway(const OvFunction& ov) {
    constexpr double widths = 1e4;
    return ov.shape().knots.back() + widths * ov.shape().width;
}

}  // namespace

Law::Law(const OvFunction& ov, double a, const Driver& driver)
    : ov_(&ov),
      a_(ov.is_derived() ? 0 : a),
      driver_(driver.without_noise()),
      is_bare_(driver.is_ov_family() && !has_coupling(driver)) {
    if (driver.is_ov_family() == ov.is_derived()) {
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
            return !ov_->is_derived();
    }
}

Interval Law::headways() const {
    const bool reads_given = ov_->is_derived() && driver_.info().reads_ov;
    const Interval of_ov = (reads_given ? *derivation()->response.given() : *ov_).headways();
    return {std::max(of_ov.low, contact()), of_ov.high};
}

double Law::open(double h) const {
    constexpr double least_share = 1e-9;  // of V's width
    return std::max(h, contact() + least_share * ov_->shape().width);
}

Dual Law::acceleration(double h, double v, double dv) const {
    if (ov_->is_derived()) {
        return derivation()->response.at(open(h), v, dv);
    }
    Dual f = driver_.acceleration(open(h), v, dv, ov_->speed(h), a_);
    f.by_h += a_ * ov_->slope(h);
    f.regime = ov_->piece_at(h);
    return f;
}

Linearised Law::linearised(double h) const {
    if (const Derivation* own = derivation()) {
        h = std::min(open(h), far_headway(*ov_));
        const double speed = own->speed(h);
        const Dual f = own->response.about_flow(h, speed);
        // A car that is held on its floor feels nothing, so any damping will do.
        const bool is_sound =
            !own->is_held(f, speed) && f.by_v < 0 && std::isfinite(f.by_v + f.by_dv);
        return is_sound ? Linearised{-f.by_v, f.by_dv} : Linearised{own->damping, 0};
    }
    // The OV family is linear in the speed, so any will do, and V is spared.
    const Dual f = driver_.acceleration(open(h), 0, 0, 0, a_);
    return {-f.by_v, coupling_scale_ * f.by_dv};
}

double Law::rate(double h) const {
    if (const Derivation* own = derivation()) {
        h = std::min(open(h), far_headway(*ov_));
        const Dual f = own->response.about_flow(h, own->speed(h));
        const double sum = std::abs(f.by_v) + std::abs(f.by_dv);
        return sum > 0 && std::isfinite(sum) ? sum : own->damping;
    }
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

double Law::sensitivity() const { return ov_->is_derived() ? derivation()->sensitivity : a_; }

double Law::a() const {
    if (ov_->is_derived()) {
        throw std::logic_error("a law outside the OV family was asked for its a");
    }
    return a_;
}

double Law::stimulus(double h, double dv) const {
    return ov_->speed(h) + (is_bare_ ? 0 : linearised(h).coupling / a() * dv);
}

double Law::coupling_integral(double h) const {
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
