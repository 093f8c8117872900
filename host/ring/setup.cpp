#include "ring/setup.hpp"

#include "law/stability.hpp"

namespace rondo {
namespace {

FleetOrder fleet_order(const RingSetup& ring) {
    return {ring.mix,  ring.given_ov(), ring.driver,    ring.a,
            ring.cars, ring.headway,    ring.start.seed};
}

}  // namespace

void RingSetup::derive_flow() {
    ov = uniform_flow(mix.given ? mix.given : ov, driver, a);
    fleet = !mix.is_empty() && Fleet::is_needed(fleet_order(*this)) ? make_fleet() : nullptr;
}

std::shared_ptr<const Fleet> RingSetup::make_fleet() const {
    return std::make_shared<Fleet>(fleet_order(*this));
}

RingSetup RingSetup::without_noise() const {
    RingSetup calm = *this;
    calm.driver.set("noise", 0);
    for (Group& group : calm.mix.groups) {
        group.values.erase("noise");
    }
    calm.derive_flow();
    return calm;
}

bool RingSetup::is_linearly_unstable() const {
    return fleet ? fleet->is_linearly_unstable() : linearly_unstable(law(), cars, headway);
}

}  // namespace rondo
