// What a kind of OV function provides. A kind is a struct of static members:
//
//   name, smoothness, parameters   how a spec names it, and how it must be integrated
//   coefficients(definition)       the numbers that the kernels read
//   speed(coefficients, h)         V(h), over any number type; or `quotient`, see below
//   slope(definition, h)           V'(h)
//   shape(definition)              where V' changes its trend, and V's centre of symmetry
//   complete(definition)           optional: fills dependent defaults, returns what is wrong or
//   null
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "rondo/model/number.hpp"

namespace rondo::model {

enum class Smoothness : std::uint8_t { smooth, corners, discontinuous };
enum class Domain : std::uint8_t { any, positive, non_negative };

struct Parameter {
    const char* name;
    double fallback;  ///< NaN: `complete` works it out
    Domain domain;
};

inline constexpr double dependent_default = std::numeric_limits<double>::quiet_NaN();

struct Point {
    double headway, speed;
    bool operator==(const Point&) const = default;
};

/// One OV function as the user gave it.
struct Definition {
    std::vector<double> values;  ///< in the order of the kind's `parameters`
    std::vector<Point> points;   ///< a table's rows, by rising headway
};

struct Shape {
    /// Rising headways between which, and beyond which, V' is monotone. They include every corner.
    std::vector<double> knots;
    double width;                  ///< the span of headways over which V does most of its rising
    std::optional<double> centre;  ///< V is point-symmetric about this headway
};

inline constexpr int coefficient_count = 5;

template <class R>
struct Coefficients {
    R c[coefficient_count];
    const Scalar<R>* table;  ///< `table_rows` headways, then as many speeds, then slopes
    int table_rows;
};

/// V = offset + gain * top / bottom. A kind that gives this lets two evaluations share a division.
template <class R>
struct Quotient {
    R offset, gain, top, bottom;
};

template <class Kind>
concept HasQuotient = requires(Coefficients<double> ov) {
    Kind::quotient(ov, 0.0);
};

template <class Kind, class R>
RONDO_SHARED R optimal_speed(const Coefficients<R>& ov, R h) {
    if constexpr (HasQuotient<Kind>) {
        const Quotient<R> q = Kind::quotient(ov, h);
        return mul_add(q.gain, q.top / q.bottom, q.offset);
    } else {
        return Kind::speed(ov, h);
    }
}

template <class R>
struct SpeedPair {
    R first, second;
};

template <class Kind, class R>
RONDO_SHARED SpeedPair<R> optimal_speeds(const Coefficients<R>& ov, R first, R second) {
    if constexpr (HasQuotient<Kind>) {
        const Quotient<R> p = Kind::quotient(ov, first);
        const Quotient<R> q = Kind::quotient(ov, second);
        const R shared = p.gain / (p.bottom * q.bottom);
        return {mul_add(p.top * q.bottom, shared, p.offset),
                mul_add(q.top * p.bottom, shared, p.offset)};
    } else {
        return {Kind::speed(ov, first), Kind::speed(ov, second)};
    }
}

}  // namespace rondo::model
