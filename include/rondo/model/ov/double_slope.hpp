#pragma once

#include "rondo/model/ov/kind.hpp"

namespace rondo::model {

/// From the origin: slope f1, then f2 between h_a and h_b, then f1 again.
struct DoubleSlope {
    static constexpr const char* name = "double_slope";
    static constexpr Smoothness smoothness = Smoothness::corners;
    enum : std::uint8_t { f1, f2, h_a, h_b };
    static constexpr std::array parameters{Parameter{"f1", 0.25, Domain::non_negative, unit::rate},
                                           Parameter{"f2", 1, Domain::positive, unit::rate},
                                           Parameter{"h_a", 1, Domain::non_negative, unit::length},
                                           Parameter{"h_b", 3, Domain::positive, unit::length}};

    static const char* complete(const Definition& definition) {
        const auto& p = definition.values;
        return p[h_a] < p[h_b] ? nullptr : "h_a must be below h_b; lower h_a or raise h_b";
    }

    static Coefficients<double> coefficients(const Definition& definition) {
        const auto& p = definition.values;
        const double extra = p[f2] - p[f1];
        return {{p[f1], extra, p[h_a], p[h_b], -extra * p[h_a]}, nullptr, 0};
    }

    template <class R>
    static RONDO_SHARED R speed(const Coefficients<R>& ov, R h) {
        return mul_add(ov.c[1], clamp(h, ov.c[2], ov.c[3]), mul_add(ov.c[0], h, ov.c[4]));
    }

    static double slope(const Definition& definition, double h) {
        const auto& p = definition.values;
        return h >= p[h_a] && h <= p[h_b] ? p[f2] : p[f1];
    }

    static Shape shape(const Definition& definition) {
        const auto& p = definition.values;
        return {{p[h_a], p[h_b]}, p[h_b] - p[h_a], (p[h_a] + p[h_b]) / 2};
    }
};

}  // namespace rondo::model
