// A dual number: a value with its derivatives. As the number type of a law, it gives the law's.
#pragma once

#include <cstdint>

namespace rondo {

struct Dual {
    using Scalar = double;

    double value = 0;
    double by_h = 0, by_v = 0, by_dv = 0;
    /// Stands for the cases that a law's min, max, abs, sign and limits took. Only where it changes
    /// can the acceleration have a corner or a jump.
    std::uint64_t regime = 0;

    /// The chain rule, for a result with these derivatives by x and by y.
    static Dual of(double result, const Dual& x, double by_x, const Dual& y, double by_y) {
        return {result, by_x * x.by_h + by_y * y.by_h, by_x * x.by_v + by_y * y.by_v,
                by_x * x.by_dv + by_y * y.by_dv};
    }

    friend Dual operator+(const Dual& x, const Dual& y) {
        return of(x.value + y.value, x, 1, y, 1);
    }
    friend Dual operator-(const Dual& x, const Dual& y) {
        return of(x.value - y.value, x, 1, y, -1);
    }
    friend Dual operator*(const Dual& x, const Dual& y) {
        return of(x.value * y.value, x, y.value, y, x.value);
    }

    friend Dual mul_add(const Dual& x, const Dual& y, const Dual& z) { return x * y + z; }
};

}  // namespace rondo
