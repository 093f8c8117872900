#include "theory/multiplier.hpp"

#include <Eigen/Eigenvalues>
#include <random>

#include "theory/lap_map.hpp"

namespace rondo::theory {
namespace {

/// Of a multiplier: aimed at both by the steps and by Arnoldi's method.
constexpr double accuracy = 2e-6;
/// A multiplier that may be further off than this is not given.
constexpr double least_accuracy = 1e-4;
/// Of dt times the fastest rate, to begin with.
constexpr double first_step = 0.15;
/// Of the accuracy: aimed at by steps whose error is not measured.
constexpr double step_margin = 0.7;
/// The cars times the steps of a T: some hundred megabytes.
constexpr double most_car_steps = 2.1e6;
constexpr int most_steps = 4096;

/// Arnoldi's method is checked at so many vectors, and each time that they have grown by a third.
constexpr int first_vectors = 12, most_vectors = 400;
/// Of a vector. If no more than this is new in it, the vectors so far span all that matters.
constexpr double exhausted = 1e-12;

struct Stepping {
    DisturbanceFlow flow;
    double error;  ///< over a lap
};

/// The error of a step is greatest in the fronts, where a shift in time is too. So that is the
/// test.
Stepping fine_enough(const Law& law, const Orbit& orbit, int cars) {
    const auto outcome = [&](const DisturbanceFlow& flow) -> Disturbance {
        Disturbance x = flow.time_shift();
        flow.advance(x);
        return x.head(2 * cars);
    };
    const double rate = law.fastest_rate(orbit.closest());
    auto steps = static_cast<int>(std::min(orbit.lag() * rate / first_step + 1, 1.0 * most_steps));
    Disturbance coarse = outcome({law, orbit, cars, steps});
    // The error falls 16 times at twice the steps, or at least this much with corners.
    const double gain = law.smoothness() == model::Smoothness::smooth ? 15 : 4;
    while (true) {
        steps *= 2;
        DisturbanceFlow flow(law, orbit, cars, steps);
        const Disturbance fine = outcome(flow);
        const double error = cars * (fine - coarse).norm() / fine.norm() / gain;
        // With a delay every step is taken anew in each product, so there none is to spare. Between
        // the two that were tried, the error is known to go with the fourth power.
        const double share = std::max(std::sqrt(std::sqrt(error / (step_margin * accuracy))), 0.5);
        if (flow.has_past() && law.smoothness() == model::Smoothness::smooth && share < 1) {
            return {{law, orbit, cars, static_cast<int>(std::ceil(share * steps))},
                    step_margin * accuracy};
        }
        if (error < accuracy || steps >= most_steps || 2.0 * steps * cars > most_car_steps) {
            return {std::move(flow), error};
        }
        coarse = fine;
    }
}

Multiplier largest_of(const Eigen::MatrixXd& hessenberg, double power) {
    using enum Multiplier::Kind;
    // Its Schur form has a real eigenvalue at each place on the diagonal, but for blocks of two by
    // two, which hold a complex pair.
    Eigen::RealSchur<Eigen::MatrixXd> schur;
    const Eigen::MatrixXd& form =
        schur.computeFromHessenberg(hessenberg, Eigen::MatrixXd(), false).matrixT();
    Multiplier largest{0, HUGE_VAL, positive};
    for (Eigen::Index i = 0; i < form.rows(); ++i) {
        Multiplier own{std::abs(form(i, i)), HUGE_VAL, form(i, i) > 0 ? positive : negative};
        if (i + 1 < form.rows() && form(i + 1, i) != 0) {
            own = {std::sqrt(form(i, i) * form(i + 1, i + 1) - form(i, i + 1) * form(i + 1, i)),
                   HUGE_VAL, complex};
            ++i;
        }
        largest = own.modulus > largest.modulus ? own : largest;
    }
    largest.modulus = std::pow(largest.modulus, power);
    return largest;
}

// Spectra and ARPACK restart, which stalls on the many multipliers of nearly one size that a long
// plateau has. Unrestarted, the method is these few lines.
Multiplier by_arnoldi(const LapMap& map) {
    const Eigen::Index most = std::min<Eigen::Index>(most_vectors, map.size() - 2);
    Eigen::MatrixXd basis(map.size(), most);
    Eigen::MatrixXd hessenberg = Eigen::MatrixXd::Zero(most + 1, most);
    std::mt19937_64 generator;  // NOLINT: the same answer every time
    Disturbance x = Disturbance::NullaryExpr(
        map.size(), [&] { return static_cast<double>(generator() >> 11) * 0x1p-52 - 1; });
    map.take_out_neutral(x);
    map.apply(x);
    double earlier = NAN;
    for (Eigen::Index count = 1, due = first_vectors;; ++count) {
        basis.col(count - 1) = x = x.stableNormalized();
        map.apply(x);
        const double length = x.norm();
        if (!std::isfinite(length)) {
            return {HUGE_VAL, 0, Multiplier::Kind::positive};
        }
        for (int pass = 0; pass < 2; ++pass) {  // once leaves too much rounding behind
            const Eigen::VectorXd known = basis.leftCols(count).transpose() * x;
            x -= basis.leftCols(count) * known;
            hessenberg.col(count - 1).head(count) += known;
        }
        map.take_out_neutral(x);
        hessenberg(count, count - 1) = x.norm();
        const bool is_whole = x.norm() <= exhausted * length || count == map.size() - 2;
        if (is_whole || count == due || count == most) {
            Multiplier found = largest_of(hessenberg.topLeftCorner(count, count), map.per_lap());
            found.error = is_whole ? 0 : std::abs(found.modulus - earlier);
            if (found.error < accuracy / 4 * std::max(found.modulus, 1.0) || count == most) {
                return found;
            }
            earlier = found.modulus;
            due += due / 3;
        }
    }
}

}  // namespace

std::optional<Multiplier> largest_multiplier(const Law& law, const Cycle& cycle, int cars) {
    if (cars > most_cars_with_multiplier(law) || law.smoothness() == model::Smoothness::jumps) {
        return std::nullopt;
    }
    const auto [flow, step_error] = fine_enough(law, Orbit(law, cycle), cars);
    Multiplier found = by_arnoldi(LapMap(flow));
    const double scale = std::isfinite(found.modulus) ? std::max(found.modulus, 1.0) : 1;
    found.error += std::max(step_error, accuracy) * scale;
    return found.error < least_accuracy * scale ? std::optional(found) : std::nullopt;
}

}  // namespace rondo::theory
