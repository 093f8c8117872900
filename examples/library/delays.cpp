// The delay T of a 20-car ring beside that of the theory, and its fold, through the C++ library.
#include <cmath>
#include <cstdio>
#include <rondo/branch.hpp>
#include <rondo/predict.hpp>
#include <rondo/ring.hpp>

int main() try {
    bool all_agree = true;
    for (const double a : {0.8, 1.2, 1.6}) {
        rondo::RingOptions ring;
        ring.a = a;
        ring.cars = 20;
        const rondo::RingResult simulated = rondo::ring(ring);

        rondo::PredictOptions theory;
        theory.a = a;
        theory.cars = ring.cars;
        theory.headway = ring.headway;
        const rondo::Prediction predicted = rondo::predict(theory);

        std::printf("a = %.1f: T = %.6f +- %.0e, theory %.6f\n", a, simulated.T, simulated.T_error,
                    predicted.T);
        all_agree = all_agree && std::abs(simulated.T - predicted.T) <= simulated.T_error;
    }

    rondo::BranchOptions jams;
    jams.a = 1;
    jams.cars = 20;
    jams.from = 2.4;
    jams.to = 4;
    for (const rondo::SpecialPoint& point : rondo::branch(jams).special) {
        std::printf("a = 1.0: %s at headway %.6f\n", point.type.c_str(), point.value);
    }
    return all_agree ? 0 : 1;
} catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\n", error.what());
    return 1;
}
