#include "analysis/predict.hpp"

#include "branch/round_fold.hpp"
#include "branch/solution.hpp"
#include "load/options.hpp"
#include "support/fail.hpp"
#include "theory/cusp.hpp"
#include "theory/general.hpp"
#include "theory/multiplier.hpp"

namespace rondo {
namespace {

Prediction predict_finite(const RingSetup& ring, const PredictOptions& options) {
    using namespace theory;
    const Law law = ring.law();
    if (ring.ov->smoothness() == model::Smoothness::discontinuous) {
        if (options.unstable) {
            refuse("--unstable needs a continuous V; use single_slope with a steep f for the step");
        }
        return finite(law, finite_ring(ring), options.curves);
    }
    const Cycle cycle = options.unstable ? unstable_cycle(ring) : any_cycle(law, finite_ring(ring));
    Prediction prediction = describe_cycle(law, cycle, options.curves);
    if (const auto found =
            options.multiplier ? largest_multiplier(law, cycle, ring.cars) : std::nullopt) {
        prediction.multiplier = found->reported();
    }
    return prediction;
}

}  // namespace

Prediction predict_ring(const RingSetup& ring, bool is_finite, const PredictOptions& options) {
    ring.law().require_theory();
    const std::optional<double> dv = options.dv;
    if (dv && !(*dv > 0 && std::isfinite(*dv))) {
        refuse("--dv: {} is not allowed; use a number above 0", *dv);
    }
    Prediction prediction =
        is_finite ? predict_finite(ring, options) : theory::asymptotic(ring.law(), options.curves);
    if (dv) {
        theory::describe_finite_jam(*dv, options.curves, prediction);
    }
    return prediction;
}

Prediction predict(const PredictOptions& options) {
    if (options.cars.has_value() != (options.headway || options.density || options.length)) {
        refuse(
            "--cars and --headway describe a finite ring together; give both, or neither. "
            "--density or --length may stand for --headway");
    }
    if (!options.cars && (options.unstable || options.jams != 1)) {
        refuse("{} is for a finite ring; add --cars and --headway",
               options.unstable ? "--unstable" : "--jams");
    }
    RingOptions ring;
    ring.ov = options.ov;
    ring.columns = options.columns;
    ring.a = options.a;
    ring.cars = options.cars.value_or(ring.cars);
    ring.driver = options.driver;
    ring.headway = options.headway.value_or(ring.headway);
    ring.density = options.density;
    ring.length = options.length;
    ring.jams = options.jams;
    return predict_ring(checked_ring(ring, !options.cars), options.cars.has_value(), options);
}

}  // namespace rondo
