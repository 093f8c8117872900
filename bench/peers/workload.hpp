// The work that the C++ peers do; workload.py describes it.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <stdexcept>
#include <string>
#include <vector>

#ifdef __CUDACC__
#define PEER_SHARED __host__ __device__
#else
#define PEER_SHARED
#endif

namespace peer {

inline constexpr double dt = 0.1;

struct Workload {
    std::string kind, precision;
    int cars, rings, steps, threads;

    /// From the command line: KIND PRECISION CARS RINGS STEPS THREADS.
    explicit Workload(const std::vector<std::string>& words)
        : kind(words.at(0)),
          precision(words.at(1)),
          cars(std::stoi(words.at(2))),
          rings(std::stoi(words.at(3))),
          steps(std::stoi(words.at(4))),
          threads(std::stoi(words.at(5))) {}

    [[nodiscard]] double a(int ring) const { return 0.8 + 0.4 * ring / rings; }
    [[nodiscard]] double headway(int car) const {
        return 2 + 1.5 * std::cos(2 * std::numbers::pi * (car + 0.3) / cars);
    }
};

template <class Real>
PEER_SHARED Real held(Real x, Real most) {
    return x < 0 ? 0 : x > most ? most : x;
}

enum class Kind { tanh, step, single_slope, double_slope, cubic, table };

template <class Real, Kind Chosen>
struct Optimal {
    PEER_SHARED Real operator()(Real h) const {
        if constexpr (Chosen == Kind::tanh) {
            return std::tanh(h - 2) + Real(0.9640275800758169);
        } else if constexpr (Chosen == Kind::step) {
            return h > 2 ? 2 : 0;
        } else if constexpr (Chosen == Kind::single_slope) {
            return held<Real>(h - 1, 2);
        } else if constexpr (Chosen == Kind::double_slope) {
            return h / 4 + Real(0.75) * held<Real>(h - 1, 2);
        } else if constexpr (Chosen == Kind::cubic) {
            const Real x = h > 1 ? h - 1 : 0;
            return x * x * x / (1 + x * x * x);
        } else {
            return held<Real>(h - Real(0.5), 1) / 4 + held<Real>(h - Real(1.5), 1) +
                   held<Real>(h - Real(2.5), 1.5) / 2;
        }
    }
};

/// Calls use(V) with the function of this kind.
template <class Real, class Use>
double with_function(const std::string& kind, const Use& use) {
    return kind == "tanh"           ? use(Optimal<Real, Kind::tanh>{})
           : kind == "step"         ? use(Optimal<Real, Kind::step>{})
           : kind == "single_slope" ? use(Optimal<Real, Kind::single_slope>{})
           : kind == "double_slope" ? use(Optimal<Real, Kind::double_slope>{})
           : kind == "cubic"        ? use(Optimal<Real, Kind::cubic>{})
                                    : use(Optimal<Real, Kind::table>{});
}

/// Prints the best time of `run`, which returns the mean of (h - 2)^2 at the end. The first
/// run also starts a GPU, so it is never the only one.
template <class Run>
void report(const Run& run) {
    using Clock = std::chrono::steady_clock;
    double best = 1e300;
    double variance = 0;
    double total = 0;
    for (int runs = 0; total < 1 || runs < 2; ++runs) {
        const Clock::time_point start = Clock::now();
        variance = run();
        const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
        best = std::min(best, seconds);
        total += seconds;
    }
    std::printf("{\"seconds\": %.9g, \"variance\": %.17g}\n", best, variance);
}

/// A peer's `main`. It calls run(workload, V) with V over the number type that was asked for.
template <class Run>
int run_peer(int count, char** words, const Run& run) try {
    const Workload work({words + 1, words + count});
    const auto use = [&](auto optimal) { return run(work, optimal); };
    report([&] {
        return work.precision == "float32" ? with_function<float>(work.kind, use)
                                           : with_function<double>(work.kind, use);
    });
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "error: %s\nusage: %s KIND PRECISION CARS RINGS STEPS THREADS\n",
                 error.what(), words[0]);
    return 2;
}

}  // namespace peer
