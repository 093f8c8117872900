#include <nanobind/ndarray.h>

#include "analysis/predict.hpp"
#include "branch/round_fold.hpp"
#include "law/stability.hpp"
#include "python/bindings.hpp"
#include "theory/quantities.hpp"

namespace rondo::python {
namespace {

using WithoutGil = nb::call_guard<nb::gil_scoped_release>;

void bind_prediction(nb::module_& module) {
    nb::class_<Curve>(module, "Curve")
        .def_ro("branch", &Curve::branch)
        .def_ro("t", &Curve::t)
        .def_ro("h", &Curve::h)
        .def_ro("v", &Curve::v)
        .def_ro("F", &Curve::F);
    nb::class_<Prediction>(module, "Prediction")
        .def(nb::init<>())
        .def_ro("method", &Prediction::method)
        .def_ro("curves", &Prediction::curves)
        .def("quantities", [](const Prediction& prediction) {
            nb::dict numbers;
            for (const theory::Quantity& quantity : theory::quantities) {
                numbers[quantity.name] =
                    nb::make_tuple(prediction.*quantity.member, quantity.always);
            }
            return numbers;
        });
}

/// With another value of a key, which is not the law.
RingSetup varied(RingSetup ring, std::string_view keyword, double value) {
    RunSettings unused;
    if (!std::isnan(ring.mix.get(keyword))) {
        ring.mix.set(keyword, value);
    } else if (const std::string_view name = keyword.substr(keyword.starts_with("driver_") ? 7 : 0);
               ring.driver.has(name) && (name != keyword || find_key(name) == nullptr)) {
        ring.driver.set(name, value);
    } else if (const Key* key = find_key(keyword)) {
        key->member.set(ring, unused, value);
    }
    ring.derive_flow();
    return ring;
}

/// Above 0 where uniform flow is unstable, and between -1 and 1. NaN where the gap is closed.
double instability(const RingSetup& ring) {
    if (ring.fleet) {
        return ring.is_linearly_unstable() ? 1 : -1;
    }
    const Law law = ring.law();
    const double slope = ring.ov->slope(ring.headway);
    const double critical = critical_slope(law, ring.cars, ring.headway);
    if (ring.headway <= law.contact()) {
        return NAN;
    }
    return slope < 0 || critical <= 0 || std::isinf(slope) ? 1 : 1 - 2 / (1 + slope / critical);
}

/// From the least headway at which long waves grow to the greatest.
std::optional<std::pair<double, double>> unstable_span(const RingSetup& ring) {
    const std::vector<Interval>& ranges = unstable_ranges(ring.law(), long_ring);
    return ranges.empty() ? std::nullopt
                          : std::optional(std::pair(ranges.front().low, ranges.back().high));
}

using Numbers = nb::ndarray<const double, nb::ndim<1>, nb::c_contig>;

/// Of many cars at once. One at `min_speed` does not slow down.
void accelerate(const RingSetup& ring, const Numbers& h, const Numbers& v, const Numbers& dv,
                const nb::ndarray<double, nb::ndim<1>, nb::c_contig>& found) {
    const Law law = ring.law();
    const double least = ring.driver.min_speed;
    for (std::size_t i = 0; i < found.size(); ++i) {
        const double value = law.acceleration(h(i), std::max(v(i), least), dv(i)).value;
        found(i) = v(i) <= least ? std::max(value, 0.0) : value;
    }
}

}  // namespace

void bind_ring(nb::module_& module) {
    bind_prediction(module);
    using R = const RingSetup&;
    nb::class_<RingSetup>(module, "Ring")
        .def_ro("cars", &RingSetup::cars)
        .def_ro("headway", &RingSetup::headway)
        .def("varied", varied)
        .def("is_ov_family", [](R ring) { return ring.driver.is_ov_family(); })
        .def("is_plain", [](R ring) { return !ring.fleet && ring.law().is_plain(); })
        .def("is_mixed", [](R ring) { return ring.fleet != nullptr; })
        .def("flow_speed", &RingSetup::flow_speed)

        .def("acceleration", [](R ring, double h, double v,
                                double dv) { return ring.law().acceleration(h, v, dv).value; })
        .def("accelerate", accelerate)
        .def("min_speed", [](R ring) { return ring.driver.min_speed; })
        .def("contact", [](R ring) { return ring.law().contact(); })
        .def("reaction_time", [](R ring) { return ring.driver.reaction_time; })
        .def("linearised",
             [](R ring) {
                 const auto [damping, coupling] = ring.law().linearised(ring.headway);
                 return std::vector{damping, coupling, ring.ov->slope(ring.headway)};
             })
        .def("longest_lag", [](R ring) { return ring.longest_lag(); })
        .def("speed", [](R ring, double h) { return ring.ov->speed(h); })
        .def("knots", [](R ring) { return ring.ov->shape().knots; })
        .def("instability", instability)
        .def("fading", [](R ring) { return fading(ring.law()); })
        .def("plain_neutral_a",
             [](R ring, double h) {
                 return ring.ov->slope(h) / critical_slope({*ring.ov, 1}, ring.cars, h);
             })
        .def("unstable_span", unstable_span)
        .def("fold_headway", theory::fold_headway, WithoutGil())
        .def(
            "predict",
            [](R ring, bool finite, std::optional<double> dv, bool curves, bool unstable,
               bool multiplier) {
                PredictOptions options;
                options.dv = dv;
                options.curves = curves;
                options.unstable = unstable;
                options.multiplier = multiplier;
                return predict_ring(ring, finite, options);
            },
            nb::arg("finite") = false, nb::arg("dv") = nb::none(), nb::arg("curves") = false,
            nb::arg("unstable") = false, nb::arg("multiplier") = false, WithoutGil());
}

}  // namespace rondo::python
