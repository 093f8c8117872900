#include "engine/ordered_ring.hpp"

#include <algorithm>

#include "rondo/model/history.hpp"
#include "rondo/model/method.hpp"

namespace rondo {

template <class Real>
OrderedRing<Real> OrderedRing<Real>::of(const RingSetup& ring) {
    const Law law = ring.law();
    OrderedRing ordered{};
    model::RingJob<Real>& job = ordered.job;
    const Driver& driver = law.driver();
    const Derivation* derived = law.derivation();
    const OvFunction& ov = driver.info().reads_ov ? *ring.given_ov() : *ring.ov;
    job.ov = ov.coefficients<Real>();
    job.a = static_cast<Real>(law.sensitivity());
    job.mean_headway = static_cast<Real>(ring.headway);
    job.cars = ring.cars;
    job.period = ring.period();
    job.spreads = !law.allows(Shortcut::maximum_principle);
    job.look_ahead = law.look_ahead(ring.headway);
    job.kind = ov.kind();
    job.layers = model::history_layers(driver.is_ov_family());
    job.is_bare = law.is_bare();
    job.min_speed = static_cast<Real>(driver.min_speed);
    job.contact = static_cast<Real>(law.contact());
    if (derived != nullptr && driver.kernel_law() == model::programmed_law) {
        job.program = &derived->response.program<Real>();
    }
    std::transform(driver.values.begin(), driver.values.begin() + model::most_law_parameters,
                   job.parameters, [](double value) { return static_cast<Real>(value); });
    return ordered;
}

template <class Real>
int OrderedRing<Real>::take(const RingSetup& ring, const Orders& orders) {
    job.dt = static_cast<Real>(orders.dt);
    job.level = static_cast<Real>(orders.level);
    job.steps = orders.steps;
    job.exact = orders.exact;
    alarm = orders.alarm;
    lap = orders.lap;
    const Law law = ring.law();
    if (law.allows(Shortcut::plain_step)) {
        static_assert(std::is_same_v<std::tuple_element_t<0, model::Kinds>, model::Tanh>);
        return orders.quick && job.kind == 0 ? int{model::method::quick_tanh} : job.kind;
    }
    job.least_gap = static_cast<Real>(law.least_gap(orders.stiffest));
    if (law.reaction_time() == 0) {
        return model::method::staged + law.driver().kernel_law();
    }
    job.depth = std::max(static_cast<int>(std::lround(law.reaction_time() / orders.dt)), 1);
    return model::method::delayed + law.driver().kernel_law();
}

template <class Real>
std::vector<model::Pair<Real>> history_of(const RingSetup& ring, const Cars& cars,
                                          const Past* past) {
    std::vector<model::Pair<Real>> history;
    if (past != nullptr && !past->history.empty()) {
        history.resize(past->history.size());
        convert<model::Pair, Real, double>(past->history, history.data());
    } else if (const Law law = ring.law(); law.reaction_time() > 0) {
        const auto add = [&](double seen) {
            history.push_back({static_cast<Real>(seen), static_cast<Real>(seen)});
        };
        for (double leader_v = cars.back().v; const auto& [h, v] : cars) {
            if (law.driver().is_ov_family()) {
                add(law.stimulus(h, leader_v - v));
            } else {
                add(h);
                add(leader_v - v);
            }
            leader_v = v;
        }
    }
    return history;
}

template struct OrderedRing<float>;
template struct OrderedRing<double>;
template std::vector<model::Pair<float>> history_of(const RingSetup&, const Cars&, const Past*);
template std::vector<model::Pair<double>> history_of(const RingSetup&, const Cars&, const Past*);

}  // namespace rondo
