#include "engine/ordered_ring.hpp"

#include <algorithm>

#include "rondo/model/method.hpp"

namespace rondo {

template <class Real>
OrderedRing<Real> OrderedRing<Real>::of(const RingSetup& ring) {
    const Law law = ring.law();
    const model::Calming calming = law.calming();
    OrderedRing ordered{};
    model::RingJob<Real>& job = ordered.job;
    job.ov = ring.ov->coefficients<Real>();
    job.a = static_cast<Real>(ring.a);
    job.mean_headway = static_cast<Real>(ring.headway);
    job.cars = ring.cars;
    job.period = ring.period();
    job.spreads = calming.spreads;
    job.look_ahead = calming.look_ahead;
    job.kind = ring.ov->kind();
    job.law = law.place();
    job.is_bare = law.is_bare();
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
    if (law.is_plain() && !ring.ov->info().is_formula) {
        static_assert(std::is_same_v<std::tuple_element_t<0, model::Kinds>, model::Tanh>);
        return orders.quick && job.kind == 0 ? int{model::method::quick_tanh} : job.kind;
    }
    std::ranges::transform(law.gains(orders.stiffest).c, job.gains.c,
                           [](double gain) { return static_cast<Real>(gain); });
    if (law.reaction_time() == 0) {
        return model::method::staged;
    }
    job.depth = std::max(static_cast<int>(std::lround(law.reaction_time() / orders.dt)), 1);
    return model::method::delayed;
}

template <class Real>
std::vector<model::Pair<Real>> history_of(const RingSetup& ring, const Cars& cars,
                                          const Past* past) {
    std::vector<model::Pair<Real>> history;
    if (past != nullptr && !past->history.empty()) {
        history.resize(past->history.size());
        convert<model::Pair, Real, double>(past->history, history.data());
    } else if (const Law law = ring.law(); law.reaction_time() > 0) {
        for (double leader_v = cars.back().v; const auto& [h, v] : cars) {
            const auto stimulus = static_cast<Real>(law.stimulus(h, leader_v - v));
            history.push_back({stimulus, stimulus});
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
