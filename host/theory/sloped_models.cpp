#include "theory/sloped_models.hpp"

#include <boost/math/quadrature/gauss.hpp>
#include <boost/math/tools/minima.hpp>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <map>
#include <numbers>

#include "support/roots.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"
#include "theory/interruption.hpp"
#include "theory/sloped_series.hpp"

namespace rondo::theory {
namespace {

using Wide = boost::multiprecision::number<boost::multiprecision::cpp_bin_float<120>,
                                           boost::multiprecision::et_off>;

/// The series in wide numbers is dear, so it is summed at the Chebyshev points of each lag and
/// interpolated between them. The points of all lags share their terms.
class TabulatedSeries {
public:
    TabulatedSeries(double a, double f1, double f2, double lag, double gamma)
        : series_(a, f1, f2, lag, gamma), lag_(lag), one_lag_back_(series_.phase(-series_.lag())) {}

    double z(double t) {
        const double place = -t / lag_;
        const auto k = static_cast<std::size_t>(place);
        while (values_.size() <= k) {
            add_lag();
        }
        double top = 0;
        double bottom = 0;
        for (int i = 0; i < points; ++i) {
            const double gap = place - static_cast<double>(k) - point(i);
            if (gap == 0) {
                return values_[k][i];
            }
            const double weight =
                (i % 2 == 0 ? 1 : -1) * (i == 0 || i == points - 1 ? 0.5 : 1) / gap;
            top += weight * values_[k][i];
            bottom += weight;
        }
        return top / bottom;
    }

private:
    static constexpr int points = 15;
    static double point(int i) { return (1 - std::cos(std::numbers::pi * i / (points - 1))) / 2; }

    void add_lag() {
        heed_stop_flag();
        const std::size_t k = values_.size();
        auto& values = values_.emplace_back();
        for (int i = 0; i < points; ++i) {
            phases_[i] =
                k == 0 ? series_.phase(-point(i) * series_.lag()) : phases_[i] + one_lag_back_;
            terms_[i].emplace_back(series_, phases_[i]);
            Wide sum = series_.lead(phases_[i]);
            for (auto& terms : terms_[i]) {
                sum -= terms.next();
            }
            values[i] = static_cast<double>(sum);
        }
    }

    SlopedSeries<Wide> series_;
    double lag_;
    SlopedSeries<Wide>::Phase one_lag_back_;
    std::array<SlopedSeries<Wide>::Phase, points> phases_;
    std::array<std::vector<SlopedSeries<Wide>::Terms>, points> terms_;
    std::vector<std::array<double, points>> values_;
};

struct Slopes {
    double a, f1, f2;

    /// (h_B - h_A) / (h_A - h_C), since C, F and the centre of V lie on a line of slope 1 / T.
    [[nodiscard]] double span(double lag) const { return 2 * (1 - f1 * lag) / (f2 * lag - 1); }
};

struct Trial {
    double tau;
    double miss;  ///< positive if T is too short
};

/// Follows region II back from t = 0 to where it meets region III. There the equation is linear
/// about F, with one mode that grows backward in time; the miss is that mode's share. At the right
/// T it vanishes, and the trajectory comes from F.
template <class Series>
Trial try_lag(const Slopes& m, double lag) {
    const double gamma = Cusp{{m.a, 0}, 0, m.f1, lag}.gamma_in();
    Series series(m.a, m.f1, m.f2, lag, gamma);
    const auto back = [&](double s) { return s < 0 ? std::expm1(gamma * s) : series.z(-s); };
    const double span = m.span(lag);
    const double stride = std::min(lag / 2, 0.5 / std::sqrt(m.a * m.f2));

    double tau = stride;
    double reached = back(tau);
    for (double before = 0; reached < span && reached > before; reached = back(tau += stride)) {
        before = reached;
    }
    double since = tau - stride;
    if (reached < span) {  // it turned back, though perhaps only after touching region III
        since = std::max(tau - 2 * stride, 0.0);
        tau = boost::math::tools::brent_find_minima([&](double s) { return -back(s); }, since, tau,
                                                    26)
                  .first;
        reached = back(tau);
    }
    if (reached >= span) {
        tau = root_between([&](double s) { return back(s) - span; }, since, tau);
        reached = span;
    }
    const auto weighted_speed = [&](double s) {
        const double z = back(s);
        const double below_free = (z > 0 ? m.f2 : m.f1) * z - m.f2 * reached - m.f1;
        return -std::expm1(gamma * (tau - s - lag)) * below_free;
    };
    using Gauss = boost::math::quadrature::gauss<double, 15>;
    const double kink = lag * std::floor(tau / lag);
    return {tau, gamma / m.a + Gauss::integrate(weighted_speed, tau - lag, kink) +
                     Gauss::integrate(weighted_speed, kink, tau) + (span - reached)};
}

}  // namespace

std::optional<Prediction> sloped_asymptotic(const OvFunction& ov, double a) {
    const model::Shape& shape = ov.shape();
    if (ov.smoothness() != model::Smoothness::corners || !shape.centre || shape.knots.size() != 2) {
        return std::nullopt;
    }
    const Slopes slopes{a, ov.slopes().low, ov.slopes().high};
    const double margin = 2 * slopes.f2 / a - 1;
    if (margin < 2e-4) {
        return std::nullopt;
    }
    const bool wide = margin < 0.04;
    const auto attempt = wide ? try_lag<TabulatedSeries> : try_lag<SlopedSeries<long double>>;
    std::map<double, Trial> trials;
    const auto miss = [&](double trial) {
        return (trials.contains(trial) ? trials[trial] : trials[trial] = attempt(slopes, trial))
            .miss;
    };
    // f2 T - 1 lies between two thirds of the margin and all of it. In wide numbers each trial is
    // so dear that it pays to start from a rough solution instead.
    const std::optional<Wave> rough = wide ? wide_wave({ov, a}, 12) : std::nullopt;
    const double lag =
        rough ? root_beyond(miss, rough->lag,
                            std::copysign(1e-5 * margin * rough->lag, miss(rough->lag)))
              : root_between(miss, (1 + 0.6 * margin) / slopes.f2, 2 / a);
    const Trial found = attempt(slopes, lag);
    if (!(std::abs(found.miss) < 1e-6)) {
        return std::nullopt;
    }
    Prediction p;
    p.method = slopes.f1 == 0 && found.tau <= lag ? "closed form" : "series";
    p.T = lag;
    p.tau = found.tau;
    p.v_B = *shape.centre / lag - ov.speed(*shape.centre);
    p.h_C = shape.knots[0] - shape.width / slopes.span(lag);
    p.h_F = 2 * *shape.centre - p.h_C;
    return p;
}

}  // namespace rondo::theory
