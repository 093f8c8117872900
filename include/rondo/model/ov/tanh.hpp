#pragma once

#include "rondo/model/exp2.hpp"
#include "rondo/model/ov/kind.hpp"

namespace rondo::model {

/// V = v0 (tanh((h - h_c) / w) + c), to 1e-14 v0 in float64 and 5e-7 v0 in float32.
struct Tanh {
    static constexpr const char* name = "tanh";
    static constexpr Smoothness smoothness = Smoothness::smooth;
    static constexpr bool has_one_shape = true;
    enum : std::uint8_t { v0, h_c, w, c };
    static constexpr std::array parameters{Parameter{"v0", 1, Domain::positive, unit::speed},
                                           Parameter{"h_c", 2, Domain::any, unit::length},
                                           Parameter{"w", 1, Domain::positive, unit::length},
                                           Parameter{"c", dependent_default, Domain::any}};

    static const char* complete(Definition& definition) {
        auto& p = definition.values;
        if (std::isnan(p[c])) {
            p[c] = std::tanh(p[h_c] / p[w]);
        }
        return nullptr;
    }

    static Coefficients<double> coefficients(const Definition& definition) {
        const auto& p = definition.values;
        const double scale = 2 * log2_e / p[w];
        return {{scale, -scale * p[h_c], p[v0] * (p[c] + 1), -2 * p[v0]}, nullptr, 0};
    }

    // tanh x = 1 - 2 / (1 + e^2x)
    template <class R>
    static RONDO_SHARED Quotient<R> quotient(R x) {
        const Exp2<R> e = exp2_parts(x);
        return {e.bottom, mul_add(e.power, e.top, e.bottom)};
    }

    static double slope(const Definition& definition, double h) {
        const auto& p = definition.values;
        const double e = std::exp(-2 * std::abs(h - p[h_c]) / p[w]);
        return 4 * p[v0] / p[w] * e / ((1 + e) * (1 + e));
    }

    static Shape shape(const Definition& definition) {
        const auto& p = definition.values;
        return {{p[h_c]}, 2 * p[w], p[h_c]};
    }
};

}  // namespace rondo::model
