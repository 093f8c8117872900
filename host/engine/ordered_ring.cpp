#include "engine/ordered_ring.hpp"

#include <algorithm>

#include "rondo/model/history.hpp"
#include "rondo/model/method.hpp"
#include "rondo/model/mixed_step.hpp"

namespace rondo {

template <class Real>
OrderedRing<Real> OrderedRing<Real>::of(const RingSetup& ring) {
    const Law law = ring.law();
    OrderedRing ordered{};
    model::RingJob<Real>& job = ordered.job;
    const Driver& driver = law.driver();
    const Derivation* derived = law.derivation();
    const OvFunction& ov = ring.fleet               ? *ring.fleet->given()
                           : driver.info().reads_ov ? *ring.given_ov()
                                                    : *ring.ov;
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
    job.car_length = static_cast<Real>(ring.fleet ? 0 : ring.collision_headway());
    job.contact = static_cast<Real>(law.contact());
    if (derived != nullptr && driver.kernel_law() == model::programmed_law) {
        job.program = &std::get<model::LawProgram<Real>>(derived->programs);
    }
    std::transform(driver.values.begin(), driver.values.begin() + model::most_law_parameters,
                   job.parameters, [](double value) { return static_cast<Real>(value); });
    job.speed = static_cast<Real>(ring.flow_speed());

    job.is_noisy = ring.is_noisy();
    job.noise = static_cast<Real>(ring.driver.noise);
    job.noise_time = static_cast<Real>(ring.driver.noise_time);
    job.seed = ring.noise_seed();
    job.record_pairs = job.is_noisy ? model::record_length / 2 : 0;
    if (const Fleet* fleet = ring.fleet.get()) {
        job.is_mixed = true;
        job.is_bare = false;
        job.layers = model::history_layers(false);
        job.program = &fleet->program<Real>();
        job.record_pairs =
            (model::record_length + model::trait::constants + job.program->constant_count + 1) / 2;
    }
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
    job.speed = std::isnan(orders.speed) ? job.speed : static_cast<Real>(orders.speed);
    job.sampling = orders.sampling;
    job.clock = orders.clock;
    job.least_front = orders.least_front;
    job.watches_gaps = orders.watches_gaps;

    const Law law = ring.law();
    if (job.record_pairs == 0 && law.allows(Shortcut::plain_step)) {
        static_assert(std::is_same_v<std::tuple_element_t<0, model::Kinds>, model::Tanh>);
        return orders.quick && job.kind == 0 ? int{model::method::quick_tanh} : job.kind;
    }
    constexpr double sudden_stop = -1e9;
    job.too_close = static_cast<Real>(orders.passes_contact ? sudden_stop : NAN);
    if (std::exchange(stiffest, orders.stiffest) != orders.stiffest) {
        job.least_gap = static_cast<Real>(ring.fleet ? ring.fleet->least_gap(stiffest)
                                                     : law.least_gap(stiffest));
    }
    const double delay = ring.reaction_time();
    job.depth = delay == 0 ? 0
                           : std::max(static_cast<int>(std::lround(delay / orders.dt)),
                                      ring.fleet ? model::least_mixed_depth : 1);
    return model::method::staged +
           (ring.fleet ? model::programmed_law : law.driver().kernel_law()) +
           (delay > 0 ? model::method::with_delay : 0) +
           (job.record_pairs > 0 ? model::method::with_samples : 0);
}

template <class Real>
std::vector<model::Pair<Real>> history_of(const RingSetup& ring, const Cars& cars,
                                          const Past* past) {
    std::vector<model::Pair<Real>> history;
    if (past != nullptr && !past->history.empty()) {
        history.resize(past->history.size());
        convert<model::Pair, Real, double>(past->history, history.data());
    } else if (const Law law = ring.law(); ring.reaction_time() > 0) {
        const auto add = [&](double seen) {
            history.push_back({static_cast<Real>(seen), static_cast<Real>(seen)});
        };
        for (double leader_v = cars.back().v; const auto& [h, v] : cars) {
            if (law.driver().is_ov_family() && !ring.fleet) {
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

RingSetup as_stepped(RingSetup ring) {
    if (!ring.fleet && ring.needs_fleet()) {
        ring.fleet = ring.make_fleet();
    }
    return ring;
}

template <class Real>
std::vector<model::Pair<Real>> records_of(const RingSetup& ring, const model::RingJob<Real>& job,
                                          const Past* past) {
    std::vector<model::Pair<Real>> records(static_cast<std::size_t>(job.cars) * job.record_pairs);
    if (past != nullptr && !past->records.empty()) {
        convert<model::Pair, Real, double>(past->records, records.data());
        return records;
    }
    for (int n = 0; n < job.cars && !records.empty(); ++n) {
        model::CarRecord<Real>& record = job.record(records.data(), n);
        record.sums.clear();
        if (ring.fleet) {
            std::ranges::transform(ring.fleet->type_of(n).traits,
                                   reinterpret_cast<Real*>(&record + 1),
                                   [](double value) { return static_cast<Real>(value); });
        }
    }
    return records;
}

template std::vector<model::Pair<float>> records_of(const RingSetup&, const model::RingJob<float>&,
                                                    const Past*);
template std::vector<model::Pair<double>> records_of(const RingSetup&,
                                                     const model::RingJob<double>&, const Past*);
template struct OrderedRing<float>;
template struct OrderedRing<double>;
template std::vector<model::Pair<float>> history_of(const RingSetup&, const Cars&, const Past*);
template std::vector<model::Pair<double>> history_of(const RingSetup&, const Cars&, const Past*);

}  // namespace rondo
