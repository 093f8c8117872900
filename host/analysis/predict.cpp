#include "analysis/predict.hpp"

#include "branch/round_fold.hpp"
#include "branch/solution.hpp"
#include "load/options.hpp"
#include "support/fail.hpp"
#include "support/log.hpp"
#include "theory/columns.hpp"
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
    if (!std::isnan(prediction.T_other)) {
        log::info(
            fmt::format("This is the ring's deepest jam. It also has a lesser stable cycle, "
                        "with T = {:.6g}, on which a small disturbance may end.",
                        prediction.T_other));
    }
    if (const auto found =
            options.multiplier ? largest_multiplier(law, cycle, ring.cars) : std::nullopt) {
        prediction.multiplier = found->reported();
    }
    return prediction;
}

}  // namespace

Prediction predict_ring(const RingSetup& ring, bool is_finite, const PredictOptions& options) {
    if (ring.fleet) {
        throw NoPrediction(NoPrediction::Reason::no_theory, theory::why_no_mixed_theory);
    }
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

Prediction predict(const Options& ring, const PredictOptions& options) {
    const bool is_finite = ring.contains("cars");
    if (is_finite != has_spacing(ring)) {
        refuse(
            "--cars and --headway describe a finite ring together; give both, or neither. "
            "--density or --length may stand for --headway");
    }
    if (!is_finite && (options.unstable ||
                       (ring.contains("jams") && ring.at("jams") != KeyValue(std::int64_t{1})))) {
        refuse("{} is for a finite ring; add --cars and --headway",
               options.unstable ? "--unstable" : "--jams");
    }
    const Grid grid(spec_of(with_fallbacks(ring, {{"cars", 2.0}, {"headway", 2.0}}), !is_finite));
    return predict_ring(grid.ring(0), is_finite, options);
}

Prediction predict(const PredictOptions& options) { return predict(options_of(options), options); }

}  // namespace rondo
