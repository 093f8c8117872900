#pragma once

#include "rondo/model/law/intelligent_driver.hpp"

namespace rondo::model {

/// dv/dt = accel (1 - max((v / v0)^delta, (s / gap)^2)), with the gap and the s of the Intelligent
/// Driver Model. The IDM+ of Schakel, van Arem and Netten.
struct IntelligentDriverPlus : IntelligentDriver {
    static constexpr const char* name = "idm_plus";

    template <class R>
    static RONDO_SHARED R acceleration(const R* p, const Situation<R>& car) {
        const R close = crowding(p, car);
        return p[accel] * (constant<R>(1) - greater_or_nan(haste(p, car), close * close));
    }
};

}  // namespace rondo::model
