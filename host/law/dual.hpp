// A dual number: a value with its derivatives. As the number type of a law, it gives the law's.
#pragma once

#include <cmath>

namespace rondo {

struct Dual {
    using Scalar = double;

    double value = 0;
    double by_h = 0, by_v = 0, by_dv = 0;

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
    friend Dual operator/(const Dual& x, const Dual& y) {
        return of(x.value / y.value, x, 1 / y.value, y, -x.value / (y.value * y.value));
    }
    friend Dual mul_add(const Dual& x, const Dual& y, const Dual& z) { return x * y + z; }
    /// On a corner, the side of the faster car, since a standing car can only go there.
    friend Dual greater(const Dual& x, const Dual& y) {
        return x.value > y.value || (x.value == y.value && x.by_v > y.by_v) ? x : y;
    }
    friend Dual lesser(const Dual& x, const Dual& y) { return x + y - greater(x, y); }
    /// The exponent is a parameter.
    friend Dual power(const Dual& x, const Dual& y) {
        return of(std::pow(x.value, y.value), x, y.value * std::pow(x.value, y.value - 1), y, 0);
    }
    friend Dual square_root(const Dual& x) { return power(x, {0.5}); }
};

}  // namespace rondo
