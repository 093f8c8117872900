// Boost.odeint's RK4 on a GPU: all rings in one Thrust vector, as odeint's guide does for
// ensembles.
#include <thrust/device_vector.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/zip_iterator.h>

#include <boost/numeric/odeint/external/thrust/thrust_algebra.hpp>
#include <boost/numeric/odeint/external/thrust/thrust_operations.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

#include "peers/on_device.cuh"

namespace odeint = boost::numeric::odeint;

// odeint's own thrust_resize.hpp no longer compiles with the toolkit's Thrust.
template <class Real>
struct odeint::is_resizeable<thrust::device_vector<Real>> : boost::true_type {};

namespace {

template <class Real, class Function>
struct Rates {
    const Real *state, *sensitivities;
    Real* rates;
    int cars, all_cars;
    Function optimal;

    PEER_SHARED void operator()(int car) const {
        const Real* v = state + all_cars;
        rates[car] = v[car % cars == 0 ? car + cars - 1 : car - 1] - v[car];
        rates[all_cars + car] = sensitivities[car / cars] * (optimal(state[car]) - v[car]);
    }
};

template <class Real, class Function>
struct FirstState {
    const Real* headways;
    Real* state;
    int cars, all_cars;
    Function optimal;

    PEER_SHARED void operator()(int car) const {
        state[car] = headways[car % cars];
        state[all_cars + car] = optimal(state[car]);
    }
};

template <class Real, peer::Kind Chosen>
double run_on_gpu(const peer::Workload& work, peer::Optimal<Real, Chosen> optimal) {
    using State = thrust::device_vector<Real>;
    const int all_cars = work.cars * work.rings;
    const auto start = peer::uploaded<Real>(work.cars, [&](int car) { return work.headway(car); });
    const auto sensitivities = peer::uploaded<Real>(work.rings, [&](int i) { return work.a(i); });
    State state(std::size_t{2} * all_cars);
    thrust::for_each_n(thrust::counting_iterator<int>(0), all_cars,
                       FirstState<Real, decltype(optimal)>{start.data().get(), state.data().get(),
                                                           work.cars, all_cars, optimal});
    const auto system = [&](const State& at, State& rate, Real /*t*/) {
        thrust::for_each_n(
            thrust::counting_iterator<int>(0), all_cars,
            Rates<Real, decltype(optimal)>{at.data().get(), sensitivities.data().get(),
                                           rate.data().get(), work.cars, all_cars, optimal});
    };
    odeint::runge_kutta4<State, Real, State, Real, odeint::thrust_algebra,
                         odeint::thrust_operations>
        stepper;
    for (int step = 0; step < work.steps; ++step) {
        stepper.do_step(system, state, 0, static_cast<Real>(peer::dt));
    }
    return peer::variance_of(state, all_cars);
}

}  // namespace

int main(int count, char** words) {
    return peer::run_peer(count, words,
                          [](const auto& work, auto optimal) { return run_on_gpu(work, optimal); });
}
