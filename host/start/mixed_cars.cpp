#include "start/mixed_cars.hpp"

#include <algorithm>

namespace rondo {

RingSetup typical_ring(const RingSetup& ring) {
    if (!ring.fleet) {
        return ring;
    }
    const GroupLaw& typical = ring.fleet->typical();
    const double contact = std::max(typical.law().contact(), 0.0);
    // Those of its own law, if it has any. A spread may have changed all their numbers.
    double length = 0;
    int cars = 0;
    for (const CarType& type : ring.fleet->types()) {
        if (&type.setup.driver.info() == &typical.driver.info()) {
            length += type.count * (type.headway - std::max(type.response.contact(), 0.0));
            cars += type.count;
        }
    }
    const double headway = length > 0 ? contact + length / cars : ring.headway;
    return {typical.flow, typical.a, ring.cars, headway, ring.start, typical.driver};
}

Cars mixed_cars(const RingSetup& ring, const RingSetup& typical, Cars like, bool keeps_gaps_open) {
    const auto contact_of = [](double contact) { return std::max(contact, 0.0); };
    const double usual_gap = typical.headway - contact_of(typical.law().contact());
    const double usual_speed = typical.flow_speed();
    std::vector<double> weights;
    double excess = 0;
    double total_weight = 0;
    for (int n = 0; n < ring.cars; ++n) {
        const CarType& type = ring.fleet->type_of(n);
        const double contact = std::isfinite(type.response.contact()) ? type.response.contact()
                                                                      : ring.collision_headway();
        const double gap = type.headway - contact_of(contact);
        const bool scales = keeps_gaps_open && ring.has_contact() && gap > 0;
        auto& [h, v] = like[n];
        h = type.headway + (h - typical.headway) * (scales ? gap / usual_gap : 1);
        // A jam's speeds are those of its headways, which is 0 where cars stand.
        v = keeps_gaps_open ? v : ring.flow_speed() + (v - usual_speed);
        excess += h - ring.headway;
        total_weight += weights.emplace_back(scales ? h - contact_of(contact) : 1);
    }
    for (int n = 0; n < ring.cars; ++n) {
        like[n].h -= excess * weights[n] / total_weight;
    }
    return like;
}

}  // namespace rondo
