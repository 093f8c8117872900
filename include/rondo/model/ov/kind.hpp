// What a kind of OV function provides. A kind is a struct of static members:
//
//   name, smoothness, parameters   how a spec names it; with corners it is straight between them
//   coefficients(definition)       the numbers that the kernels read
//   speed(coefficients, h)         V(h), over any number type; or `quotient`, see below
//   slope(definition, h)           V'(h)
//   shape(definition)              where V' changes its trend, and V's centre of symmetry
//   has_one_shape                  optional: every V of the kind is one curve, scaled and shifted
//   complete(definition)           optional: fills dependent defaults; returns a fault, or null
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "rondo/model/division.hpp"
#include "rondo/model/parameter.hpp"

namespace rondo::model {

/// As a parameter's fallback: `complete` works it out.
inline constexpr double dependent_default = std::numeric_limits<double>::quiet_NaN();

struct Point {
    double headway, speed;
    bool operator==(const Point&) const = default;
};

/// One OV function as the user gave it.
struct Definition {
    std::vector<double> values;  ///< in the order of the kind's `parameters`
    std::vector<Point> points;   ///< a table's rows, by rising headway
    std::string formula{};
    std::vector<std::string> names{};  ///< of a formula's values
    /// Then a formula whose finest features cannot be followed is taken without them.
    bool is_from_result = false;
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
    const Scalar<R>* table = nullptr;  ///< of a table or a formula
    int bins = 0;                      ///< with which the table begins; see bins.hpp
    int summed_rows = 0;               ///< of a table that is too short for bins
};

/// V = c[2] + c[3] top / bottom, at the argument x = c[0] h + c[1]. A kind that gives this in
/// place of `speed` lets two evaluations share a division, and the stages of a step the scaling.
template <class R>
struct Quotient {
    R top, bottom;
};

template <class Kind>
concept HasQuotient = requires {
    Kind::quotient(0.0);
};

template <class Kind, class R>
RONDO_SHARED R argument_at(const Coefficients<R>& ov, R h) {
    if constexpr (HasQuotient<Kind>) {
        return mul_add(h, ov.c[0], ov.c[1]);
    } else {
        return h;
    }
}

/// The change of the argument for a change of the headway.
template <class Kind, class R>
RONDO_SHARED R argument_change(const Coefficients<R>& ov, R change) {
    if constexpr (HasQuotient<Kind>) {
        return change * ov.c[0];
    } else {
        return change;
    }
}

template <class Kind, class R>
RONDO_SHARED R optimal_speed(const Coefficients<R>& ov, R h) {
    if constexpr (HasQuotient<Kind>) {
        const Quotient<R> q = Kind::quotient(argument_at<Kind>(ov, h));
        return mul_add(ov.c[3], q.top / q.bottom, ov.c[2]);
    } else {
        return Kind::speed(ov, h);
    }
}

/// Two evaluations of V, begun. A division takes long, so a kernel may do other work before it asks
/// for the answer.
template <class R>
struct Query {
    R first, second, shared;
};

template <class Kind, class R>
RONDO_SHARED Query<R> ask(const Coefficients<R>& ov, R first_argument, R second_argument) {
    if constexpr (HasQuotient<Kind>) {
        const Quotient<R> p = Kind::quotient(first_argument);
        const Quotient<R> q = Kind::quotient(second_argument);
        return {p.top * q.bottom, q.top * p.bottom, divided(ov.c[3], p.bottom * q.bottom)};
    } else {
        return {Kind::speed(ov, first_argument), Kind::speed(ov, second_argument), constant<R>(1)};
    }
}

template <class Kind, class R>
RONDO_SHARED Pair<R> answer(const Coefficients<R>& ov, const Query<R>& query) {
    if constexpr (HasQuotient<Kind>) {
        return {mul_add(query.first, query.shared, ov.c[2]),
                mul_add(query.second, query.shared, ov.c[2])};
    } else {
        return {query.first, query.second};
    }
}

template <class Kind, class R>
RONDO_SHARED Pair<R> optimal_speeds(const Coefficients<R>& ov, R first, R second) {
    return answer<Kind>(ov,
                        ask<Kind>(ov, argument_at<Kind>(ov, first), argument_at<Kind>(ov, second)));
}

}  // namespace rondo::model
