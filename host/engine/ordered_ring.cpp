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
    job.ov = ring.ov->coefficients<Real>();
    job.a = static_cast<Real>(law.sensitivity());
    job.mean_headway = static_cast<Real>(ring.headway);
    job.cars = ring.cars;
    job.period = ring.period();
    job.spreads = !law.allows(Shortcut::maximum_principle);
    // Twice the time for which a car coasts.
    job.look_ahead = 2 / law.linearised(ring.headway).damping + 2 * law.reaction_time();
    job.kind = ring.ov->kind();
    job.layers = model::history_layers(law.driver().info().is_ov_family);
    job.is_bare = law.is_bare();
    std::ranges::transform(law.driver().values, job.parameters,
                           [](double value) { return static_cast<Real>(value); });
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
        return model::method::staged + law.driver().law;
    }
    job.depth = std::max(static_cast<int>(std::lround(law.reaction_time() / orders.dt)), 1);
    return model::method::delayed + law.driver().law;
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
            if (law.driver().info().is_ov_family) {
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
