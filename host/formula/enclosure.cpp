#include "formula/enclosure.hpp"

#include <algorithm>
#include <array>
#include <boost/numeric/interval.hpp>
#include <cmath>
#include <numbers>

namespace rondo {
namespace enclosure {
namespace {

namespace lib = boost::numeric::interval_lib;

/// Rounded as any double is: the bounds that matter are far above the last place.
using Bounds = boost::numeric::interval<
    double, lib::policies<lib::save_state_nothing<lib::rounded_transc_exact<double>>,
                          lib::checking_base<double>>>;

/// Term k holds the kth Taylor coefficient at every point of the range, in units of its half width.
using Jet = std::array<Bounds, enclosed_degree + 1>;

Jet constant_jet(double value) {
    Jet jet;
    jet.fill(Bounds(0.0));
    jet[0] = value;
    return jet;
}

/// With nothing known of its derivatives.
Jet rough_jet(const Bounds& value = Bounds::whole()) {
    Jet jet;
    jet.fill(Bounds::whole());
    jet[0] = value;
    return jet;
}

Jet scaled(Jet u, double factor) {
    for (Bounds& term : u) {
        term *= factor;
    }
    return u;
}

Jet sum(Jet u, const Jet& w) {
    std::ranges::transform(u, w, u.begin(), std::plus{});
    return u;
}

Bounds product_term(const Jet& u, const Jet& w, int k) {
    Bounds term = u[0] * w[k];
    for (int j = 1; j <= k; ++j) {
        term += u[j] * w[k - j];
    }
    return term;
}

Jet product(const Jet& u, const Jet& w) {
    Jet y;
    for (int k = 0; k <= enclosed_degree; ++k) {
        y[k] = product_term(u, w, k);
    }
    return y;
}

Jet quotient(const Jet& u, const Jet& w) {
    Jet y = constant_jet(0);
    for (int k = 0; k <= enclosed_degree; ++k) {
        y[k] = (u[k] - product_term(y, w, k)) / w[0];
    }
    return y;
}

Jet whole_power(const Jet& u, int exponent) {
    if (exponent < 2) {
        return exponent == 0 ? constant_jet(1) : u;
    }
    const Jet half = whole_power(u, exponent / 2);
    Jet y = exponent % 2 == 0 ? product(half, half) : product(product(half, half), u);
    y[0] = pow(u[0], exponent);  // a square is not negative, though a product might be
    return y;
}

/// Term k of y, where dy/du = rate.
Bounds chained_term(const Jet& u, const Jet& rate, int k) {
    Bounds term(0.0);
    for (int j = 1; j <= k; ++j) {
        term += u[j] * rate[k - j] * (static_cast<double>(j) / k);
    }
    return term;
}

/// For a function that rises.
Bounds ends_of(Operation operation, const Bounds& x) {
    return {result_of(operation, x.lower(), 0), result_of(operation, x.upper(), 0)};
}

/// y(u) with this value, where dy/du = rate.
Jet integral(const Jet& u, const Bounds& value, const Jet& rate) {
    Jet y = rough_jet(value);
    for (int k = 1; k <= enclosed_degree; ++k) {
        y[k] = chained_term(u, rate, k);
    }
    return y;
}

Jet exponential(const Jet& u) {
    Jet y = rough_jet(ends_of(Operation::exp, u[0]));
    for (int k = 1; k <= enclosed_degree; ++k) {
        y[k] = chained_term(u, y, k);
    }
    return y;
}

Jet logarithm(const Jet& u) {
    return u[0].lower() < 0
               ? rough_jet()
               : integral(u, ends_of(Operation::log, u[0]), quotient(constant_jet(1), u));
}

/// dy/du = 1 + sign y^2, as for tan and tanh.
Jet tangent(const Jet& u, const Bounds& value, double sign) {
    Jet y = rough_jet(value);
    Jet rate = rough_jet(1.0 + sign * square(value));
    for (int k = 1; k <= enclosed_degree; ++k) {
        y[k] = chained_term(u, rate, k);
        rate[k] = sign * product_term(y, y, k);
    }
    return y;
}

/// The odd function and the even one: sin and cos for a sign of -1, or sinh and cosh for 1.
std::array<Jet, 2> sine_and_cosine(const Jet& u, double sign) {
    Jet odd = rough_jet(sign < 0 ? sin(u[0]) : ends_of(Operation::sinh, u[0]));
    Jet even = rough_jet(sign < 0 ? cos(u[0]) : ends_of(Operation::cosh, abs(u[0])));
    for (int k = 1; k <= enclosed_degree; ++k) {
        odd[k] = chained_term(u, even, k);
        even[k] = sign * chained_term(u, odd, k);
    }
    return {odd, even};
}

Jet any_power(const Jet& u, const Jet& w) {
    constexpr double most_multiplied = 64;
    if (const double p = w[0].lower();
        singleton(w[0]) && p == std::round(p) && std::abs(p) <= most_multiplied) {
        const Jet y = whole_power(u, static_cast<int>(std::abs(p)));
        return p < 0 ? quotient(constant_jet(1), y) : y;
    }
    return u[0].lower() < 0 ? rough_jet() : exponential(product(w, logarithm(u)));
}

/// Where the two may cross, the slope is still one of theirs.
Jet greater(const Jet& u, const Jet& w) {
    if (u[0].lower() >= w[0].upper() || w[0].lower() >= u[0].upper()) {
        return u[0].lower() >= w[0].upper() ? u : w;
    }
    Jet y = rough_jet(max(u[0], w[0]));
    y[1] = hull(u[1], w[1]);
    return y;
}

Jet jet_of(Operation operation, const Jet& u, const Jet& w) {
    const Jet one = constant_jet(1);
    switch (operation) {
        case Operation::add:
            return sum(u, w);
        case Operation::subtract:
            return sum(u, scaled(w, -1));
        case Operation::multiply:
            return singleton(u[0])   ? scaled(w, u[0].lower())
                   : singleton(w[0]) ? scaled(u, w[0].lower())
                   : &u == &w        ? whole_power(u, 2)
                                     : product(u, w);
        case Operation::divide:
            return singleton(w[0]) ? scaled(u, 1 / w[0].lower()) : quotient(u, w);
        case Operation::power:
            return any_power(u, w);
        case Operation::least:
            return scaled(greater(scaled(u, -1), scaled(w, -1)), -1);
        case Operation::greatest:
            return greater(u, w);
        case Operation::negate:
            return scaled(u, -1);
        case Operation::abs: {
            Jet y = greater(u, scaled(u, -1));
            y[0] = abs(u[0]);
            return y;
        }
        case Operation::sign:
            return rough_jet(ends_of(operation, u[0]));
        case Operation::exp:
            return exponential(u);
        case Operation::log:
            return logarithm(u);
        case Operation::log10:
            return scaled(logarithm(u), std::numbers::log10e);
        case Operation::sqrt:
            return any_power(u, constant_jet(0.5));
        case Operation::sin:
            return sine_and_cosine(u, -1)[0];
        case Operation::cos:
            return sine_and_cosine(u, -1)[1];
        case Operation::sinh:
            return sine_and_cosine(u, 1)[0];
        case Operation::cosh:
            return sine_and_cosine(u, 1)[1];
        case Operation::sech:
            return quotient(one, sine_and_cosine(u, 1)[1]);
        case Operation::tan:
            return tangent(u, tan(u[0]), 1);
        case Operation::tanh:
            return tangent(u, ends_of(operation, u[0]), -1);
        case Operation::atan:
            return integral(u, ends_of(operation, u[0]),
                            quotient(one, sum(one, whole_power(u, 2))));
        case Operation::erf:
            return integral(
                u, ends_of(operation, u[0]),
                scaled(exponential(scaled(whole_power(u, 2), -1)), 2 * std::numbers::inv_sqrtpi));
        case Operation::input:
        case Operation::constant:
            break;
    }
    return rough_jet();
}

/// Overflow leaves NaN, which the library takes for "no value" and not for "any".
Jet cleaned(Jet jet) {
    std::ranges::replace_if(
        jet, [](const Bounds& term) { return empty(term); }, Bounds::whole());
    return singleton(jet[0]) ? constant_jet(jet[0].lower()) : jet;
}

Jet formula_jet(const Program& program, Interval headways) {
    thread_local std::vector<Jet> jets;
    jets.resize(program.size());
    jets[0] = constant_jet(0);
    jets[0][0] = {headways.low, headways.high};
    jets[0][1] = headways.width() / 2;
    for (std::size_t i = 1; i < program.size(); ++i) {
        const auto& [operation, first, second, constant] = program[i];
        const Jet& u = jets[first];
        const Jet& w = jets[second];
        jets[i] = cleaned(operation == Operation::constant ? constant_jet(constant)
                          : singleton(u[0]) && singleton(w[0])
                              ? constant_jet(result_of(operation, u[0].lower(), w[0].lower()))
                              : jet_of(operation, u, w));
    }
    return jets.back();
}

}  // namespace
}  // namespace enclosure

// Less the middle of its kth term, the formula is within that term's half width, over 2^(k - 1), of
// the polynomial through k Chebyshev points.
double distance_from_polynomial(const Program& program, Interval headways) {
    const enclosure::Jet jet = enclosure::formula_jet(program, headways);
    double least = width(jet[0]) / 2;
    for (int k = 1; k <= enclosed_degree && std::isfinite(least); ++k) {
        least = std::fmin(least, std::ldexp(width(jet[k]), -k));
    }
    return std::isnan(least) ? HUGE_VAL : least;
}

}  // namespace rondo
