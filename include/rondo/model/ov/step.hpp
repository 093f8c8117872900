#pragma once

#include "rondo/model/ov/kind.hpp"

namespace rondo::model {

/// V = v0 above h_s, else 0.
struct Step {
    static constexpr const char* name = "step";
    static constexpr Smoothness smoothness = Smoothness::discontinuous;
    enum : std::uint8_t { v0, h_s };
    static constexpr std::array parameters{Parameter{"v0", 2, Domain::positive, unit::speed},
                                           Parameter{"h_s", 2, Domain::any, unit::length}};

    static Coefficients<double> coefficients(const Definition& definition) {
        return {{definition.values[v0], definition.values[h_s]}, nullptr, 0};
    }

    template <class R>
    static RONDO_SHARED R speed(const Coefficients<R>& ov, R h) {
        return select(h > ov.c[h_s], ov.c[v0], constant<R>(0));
    }

    template <class R>
    static RONDO_SHARED R switching_headway(const Coefficients<R>& ov) {
        return ov.c[h_s];
    }

    /// By how much V rises there.
    template <class R>
    static RONDO_SHARED R jump(const Coefficients<R>& ov) {
        return ov.c[v0];
    }

    static double slope(const Definition& definition, double h) {
        return h == definition.values[h_s] ? std::numeric_limits<double>::infinity() : 0;
    }

    static Shape shape(const Definition& definition) {
        return {{definition.values[h_s]}, 0, definition.values[h_s]};
    }
};

}  // namespace rondo::model
