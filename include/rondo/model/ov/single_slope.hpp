#pragma once

#include "rondo/model/ov/kind.hpp"

namespace rondo::model {

/// Slope f through (h_s, v0 / 2), held between 0 and v0.
struct SingleSlope {
    static constexpr const char* name = "single_slope";
    static constexpr Smoothness smoothness = Smoothness::corners;
    static constexpr bool has_one_shape = true;
    enum : std::uint8_t { f, v0, h_s };
    static constexpr std::array parameters{Parameter{"f", 1, Domain::positive, unit::rate},
                                           Parameter{"v0", 2, Domain::positive, unit::speed},
                                           Parameter{"h_s", 2, Domain::any, unit::length}};

    static Coefficients<double> coefficients(const Definition& definition) {
        const auto& p = definition.values;
        return {{p[f], p[v0] / 2 - p[f] * p[h_s], p[v0]}, nullptr, 0};
    }

    template <class R>
    static RONDO_SHARED R speed(const Coefficients<R>& ov, R h) {
        return clamp(mul_add(h, ov.c[0], ov.c[1]), constant<R>(0), ov.c[2]);
    }

    static double slope(const Definition& definition, double h) {
        const auto& p = definition.values;
        const double half = p[v0] / p[f] / 2;
        return h >= p[h_s] - half && h <= p[h_s] + half ? p[f] : 0;
    }

    static Shape shape(const Definition& definition) {
        const auto& p = definition.values;
        const double half = p[v0] / p[f] / 2;
        return {{p[h_s] - half, p[h_s] + half}, 2 * half, p[h_s]};
    }
};

}  // namespace rondo::model
