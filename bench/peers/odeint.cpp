// Boost.odeint's RK4, a ring to an OpenMP thread. The right-hand side is written so that the
// compiler vectorises it, tanh included.
#include <boost/numeric/odeint/stepper/runge_kutta4.hpp>

#include "peers/workload.hpp"

namespace {

template <class Real, peer::Kind Chosen>
double run(const peer::Workload& work, peer::Optimal<Real, Chosen> optimal) {
    using State = std::vector<Real>;
    const int cars = work.cars;
    double squares = 0;
#pragma omp parallel for num_threads(work.threads) reduction(+ : squares) schedule(dynamic)
    for (int ring = 0; ring < work.rings; ++ring) {
        State state(std::size_t{2} * cars);
        for (int n = 0; n < cars; ++n) {
            state[n] = static_cast<Real>(work.headway(n));
            state[cars + n] = optimal(state[n]);
        }
        const auto a = static_cast<Real>(work.a(ring));
        const auto system = [&](const State& at, State& rate, Real /*t*/) {
            const Real* __restrict h = at.data();
            const Real* __restrict v = h + cars;
            Real* __restrict dh = rate.data();
            Real* __restrict dv = dh + cars;
            dh[0] = v[cars - 1] - v[0];
            for (int n = 1; n < cars; ++n) {
                dh[n] = v[n - 1] - v[n];
            }
            for (int n = 0; n < cars; ++n) {
                dv[n] = a * (optimal(h[n]) - v[n]);
            }
        };
        boost::numeric::odeint::runge_kutta4<State, Real> stepper;
        for (int step = 0; step < work.steps; ++step) {
            stepper.do_step(system, state, 0, static_cast<Real>(peer::dt));
        }
        for (int n = 0; n < cars; ++n) {
            squares += (state[n] - 2.0) * (state[n] - 2.0);
        }
    }
    return squares / work.rings / cars;
}

}  // namespace

int main(int count, char** words) {
    return peer::run_peer(count, words,
                          [](const auto& work, auto optimal) { return run(work, optimal); });
}
