#pragma once

#include <algorithm>

#include "rondo/model/ov/kind.hpp"

namespace rondo::model {

/// V = v0 x^3 / (1 + x^3), x = max(h - h_stop, 0) / w.
struct Cubic {
    static constexpr const char* name = "cubic";
    static constexpr Smoothness smoothness = Smoothness::smooth;
    static constexpr bool has_one_shape = true;
    enum : std::uint8_t { v0, h_stop, w };
    static constexpr std::array parameters{Parameter{"v0", 1, Domain::positive, unit::speed},
                                           Parameter{"h_stop", 1, Domain::any, unit::length},
                                           Parameter{"w", 1, Domain::positive, unit::length}};

    static Coefficients<double> coefficients(const Definition& definition) {
        const auto& p = definition.values;
        return {{1 / p[w], -p[h_stop] / p[w], 0, p[v0]}, nullptr, 0};
    }

    template <class R>
    static RONDO_SHARED Quotient<R> quotient(R x) {
        // Past this V no longer changes; the cap keeps a product of two bottoms finite.
        const R far = constant<R>(is_single<R> ? 1e3 : 1e6);
        x = clamp(x, constant<R>(0), far);
        const R cube = x * x * x;
        return {cube, cube + constant<R>(1)};
    }

    static double slope(const Definition& definition, double h) {
        const auto& p = definition.values;
        const double x = std::clamp((h - p[h_stop]) / p[w], 0.0, 1e30);
        const double bottom = 1 + x * x * x;
        return 3 * p[v0] / p[w] * x * x / (bottom * bottom);
    }

    static Shape shape(const Definition& definition) {
        const auto& p = definition.values;
        return {{p[h_stop], p[h_stop] + p[w] * std::cbrt(0.5)}, 1.2 * p[w], std::nullopt};
    }
};

}  // namespace rondo::model
