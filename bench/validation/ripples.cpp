#include "validation/ripples.hpp"

#include <cmath>
#include <complex>
#include <numbers>

namespace rondo::validation {
namespace {

using Complex = std::complex<double>;
constexpr double full_turn = 2 * std::numbers::pi;

/// Where V is flat, s + a = c z exp(-s delay). Its root with a frequency above 0 crosses the
/// imaginary axis at one delay, and grows at any longer one.
bool grows_on_flat(const Textbook& model, double coupling, Complex z) {
    const double excess = std::norm(coupling * z) - model.a * model.a;
    if (excess <= 0) {
        return false;
    }
    const double frequency = std::sqrt(excess);
    const double phase = std::arg(z / Complex(model.a, frequency));
    return model.delay * frequency > (phase < 0 ? phase + full_turn : phase);
}

/// True if some slope between 0 and this one puts a root on the imaginary axis.
bool crosses_below(const Textbook& model, double coupling, Complex z, double steepest) {
    const auto slope_for = [&](double frequency) {
        const Complex s(0, frequency);
        return (s * (s + model.a) * std::exp(s * model.delay) / z - coupling * s) / model.a;
    };
    // From far below that of the longest wave to above any that so gentle a slope could have.
    constexpr double spacing = 1.05;
    const double fastest = 2 * coupling + std::sqrt(2 * model.a * steepest) + model.a;
    for (double low = 1e-4 * model.a * std::abs(z); low < fastest;) {
        Interval bracket{low, low * spacing};
        low = bracket.high;
        const bool starts_above = slope_for(bracket.low).imag() > 0;
        if (starts_above == (slope_for(bracket.high).imag() > 0)) {
            continue;
        }
        while (bracket.width() > 1e-12 * bracket.high) {
            const bool is_above = slope_for(bracket.middle()).imag() > 0;
            (is_above == starts_above ? bracket.low : bracket.high) = bracket.middle();
        }
        if (const double slope = slope_for(bracket.low).real(); slope > 0 && slope < steepest) {
            return true;
        }
    }
    return false;
}

}  // namespace

bool ripples_fade(const Textbook& model, int cars, Interval headways) {
    const Interval slopes = model.slopes(headways);
    if (slopes.low < 0 || (model.form == Textbook::Form::step && slopes.high > 0)) {
        return false;
    }
    for (const double h : {headways.low, headways.high}) {
        const double coupling = model.coupling.at(h);
        for (int k = 1; k < cars; ++k) {
            const Complex z = std::polar(1.0, full_turn * k / cars) - 1.0;
            if (grows_on_flat(model, coupling, z) ||
                crosses_below(model, coupling, z, slopes.high)) {
                return false;
            }
        }
    }
    return true;
}

}  // namespace rondo::validation
