// Boost.odeint's RK4 on a GPU: all rings in one Thrust vector, as odeint's guide does for
// ensembles.
#include <thrust/device_vector.h>
#include <thrust/for_each.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/zip_iterator.h>

#include <boost/numeric/odeint/external/thrust/thrust_algebra.hpp>
#include <boost/numeric/odeint/external/thrust/thrust_operations.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

#include "peers/workload.hpp"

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

template <class Real, peer::Kind Chosen>
double run_on_gpu(const peer::Workload& work, peer::Optimal<Real, Chosen> optimal) {
    using State = thrust::device_vector<Real>;
    const int all_cars = work.cars * work.rings;
    std::vector<Real> on_host(std::size_t{2} * all_cars);
    std::vector<Real> a(work.rings);
    for (int car = 0; car < all_cars; ++car) {
        on_host[car] = static_cast<Real>(work.headway(car % work.cars));
        on_host[all_cars + car] = optimal(on_host[car]);
        a[car / work.cars] = static_cast<Real>(work.a(car / work.cars));
    }
    State state(on_host.begin(), on_host.end());
    const State sensitivities(a.begin(), a.end());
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
    thrust::copy(state.begin(), state.end(), on_host.begin());
    double squares = 0;
    for (int car = 0; car < all_cars; ++car) {
        squares += (on_host[car] - 2.0) * (on_host[car] - 2.0);
    }
    return squares / all_cars;
}

}  // namespace

int main(int count, char** words) {
    return peer::run_peer(count, words,
                          [](const auto& work, auto optimal) { return run_on_gpu(work, optimal); });
}
