// The headway of the single and double slope models in region II, from the paper's series of G_k
// (section 4 and appendix B).
//
// With A = h_A - h_C, z = (h - h_A) / A is e^(-gamma t) - 1 for t >= 0, and before that
//
//     z(t) = kappa (e^(-gamma t) - 1) - sum over k with t + k T < 0 of (G_k+1 - G_k)(t + k T) / A.
//
// The terms are about e^(a |t|) times larger than their sum, hence the choice of number type.
#pragma once

#include <cmath>

namespace rondo::theory {

template <class Real>
class SlopedSeries {
public:
    /// The elementary functions that the terms at one t are made of.
    struct Phase {
        Real angle;         ///< omega t
        Real sine, cosine;  ///< of the angle, times e^(-a t / 2)
        Real decay;         ///< e^(-gamma t)

        /// At the sum of the two times; far cheaper than working it out anew.
        Phase operator+(const Phase& other) const {
            return {angle + other.angle, sine * other.cosine + cosine * other.sine,
                    cosine * other.cosine - sine * other.sine, decay * other.decay};
        }
    };

    /// Yields (G_k+1 - G_k)(t) / A for k = 0, 1, ... at one t.
    class Terms {
    public:
        Terms(const SlopedSeries& series, const Phase& at)
            : s_(&series), theta_(at.angle), g_(at.sine), h_(at.cosine), forced_(at.decay) {}

        Real next() {
            // g_ and h_ are the paper's g_k and h_k, times (a f / omega^2)^k e^(-a t / 2).
            const Real forced = (forced_ - h_ + s_->forced_gain_ * g_) * s_->inverse_mu_;
            Real term = (1 - s_->kappa_) * (forced - forced_ + h_ + s_->free_gain_ * g_);
            const Real gain = s_->growth_ / (2 * k_ + 2);
            const Real g = gain * ((2 * k_ + 1) * g_ - theta_ * h_);
            h_ = gain * theta_ * g_;
            g_ = g;
            forced_ = forced;
            ++k_;
            return term;
        }

    private:
        const SlopedSeries* s_;
        Real theta_, g_, h_, forced_;
        int k_ = 0;
    };

    /// `gamma` is gamma_in as a double; it is refined to the precision of Real.
    SlopedSeries(double a, double f1, double f2, double lag, double gamma)
        : a_(a), lag_(lag), gamma_(gamma), kappa_(Real(f1) / f2) {
        using std::exp, std::sqrt;
        for (int i = 0; i < 4; ++i) {
            const Real decay = exp(-gamma_ * lag_);
            gamma_ -= (gamma_ * gamma_ / a_ - gamma_ + f1 * (1 - decay)) /
                      (2 * gamma_ / a_ - 1 + f1 * lag_ * decay);
        }
        const Real omega_squared = a_ * f2 - a_ * a_ / 4;
        omega_ = sqrt(omega_squared);
        growth_ = a_ * f2 / omega_squared;
        inverse_mu_ = 1 / (1 + (gamma_ * gamma_ / a_ - gamma_) / f2);
        free_gain_ = a_ / 2 / omega_;
        forced_gain_ = gamma_ / omega_ - free_gain_;
    }

    [[nodiscard]] const Real& lag() const { return lag_; }

    [[nodiscard]] Phase phase(const Real& t) const {
        using std::cos, std::exp, std::sin;
        const Real envelope = exp(-a_ * t / 2);
        return {omega_ * t, envelope * sin(omega_ * t), envelope * cos(omega_ * t),
                exp(-gamma_ * t)};
    }

    /// The part of z(t) outside the sum.
    [[nodiscard]] Real lead(const Phase& at) const { return kappa_ * (at.decay - 1); }

    /// For t <= 0.
    [[nodiscard]] double z(double time) const {
        Real sum = 0;
        int k = 0;
        for (Real t = time; k == 0 || t < 0; t += lag_, ++k) {
            const Phase at = phase(t);
            Terms terms(*this, at);
            for (int skipped = 0; skipped < k; ++skipped) {
                terms.next();
            }
            sum += (k == 0 ? lead(at) : Real(0)) - terms.next();
        }
        return static_cast<double>(sum);
    }

private:
    Real a_, lag_, gamma_, kappa_, omega_, growth_, inverse_mu_, free_gain_, forced_gain_;
};

}  // namespace rondo::theory
