// The SIMD kernel. The build compiles this file once for each instruction set, and names the
// result with RONDO_KERNEL_SET. It must not call the standard library's inline functions: the
// linker might keep this file's copy of one for the whole program.
#include "cpu/rows.hpp"

#if HWY_ARCH_X86
#include <xmmintrin.h>
#endif

namespace rondo::cpu {
namespace {

using HWY_NAMESPACE::Lanes;
using HWY_NAMESPACE::Rows;
using model::Car;

/// One step of all rows, in one pass. A row's second half runs beside the first half of a row
/// further on, so that the processor always has independent work. Returns the probe's mean speed.
template <class Scheme, class Real, class R = Lanes<Real>>
RONDO_SHARED R step_rows(const Scheme& scheme, R dt, Rows<Real>& rows, int row_count) {
    Car<R> leader = rows.load(-1);
    const Car<R> ahead = rows.load(-2);
    const model::HalfStep<R> ahead_half = scheme.begin(ahead, rows.load(-3));
    const model::HalfStep<R> leader_half = scheme.begin(leader, ahead);
    model::HalfStep<R> half = scheme.begin(rows.load(0), leader);
    model::Relay<R> relayed = leader_half.relay;
    R leader_speed = scheme.finish(leader, leader_half, ahead, ahead_half.relay).mean_speed;
    R probe_speed = leader_speed;
    for (int row = 0; row < row_count; ++row) {
        const Car<R> car = rows.load(row);
        const model::HalfStep<R> next_half = scheme.begin(rows.load(row + 1), car);
        const typename Scheme::Outcome move = scheme.finish(car, half, leader, relayed);
        rows.store(row, model::moved(car, move, leader_speed, dt));
        if (row == 1) {
            probe_speed = move.mean_speed;
        }
        leader = car;
        leader_speed = move.mean_speed;
        relayed = half.relay;
        half = next_half;
    }
    return probe_speed;
}

/// The same for a V with a division, whose wait is too long for the processor to bridge by itself.
/// The four parts of a row's step run a row apart, so each finds its inputs ready.
template <class Scheme, class Real, class R = Lanes<Real>>
RONDO_SHARED R step_rows_apart(const Scheme& scheme, R dt, Rows<Real>& rows, int row_count) {
    const auto ask_early = [&](int row) __attribute__((always_inline)) {
        return scheme.ask_early(rows.load(row), rows.load(row - 1));
    };
    const model::Relay<R> relayed = scheme.begin(rows.load(-2), ask_early(-2)).relay;
    typename Scheme::Half half = scheme.begin(rows.load(-1), ask_early(-1));
    typename Scheme::Half next_half = scheme.begin(rows.load(0), ask_early(0));
    model::Query<R> early = ask_early(1);
    model::Query<R> late = scheme.ask_late(rows.load(-1), half, relayed);
    R leader_speed(Real{0});
    R probe_speed(Real{0});
    // `left` rows follow this one, or more if it is 3.
    const auto turn = [&](int row, int left) __attribute__((always_inline)) {
        const model::Query<R> next_early = left >= 3 ? ask_early(row + 3) : early;
        const Car<R> car = rows.load(row);
        const model::Move<R> move = scheme.finish(car, half, late);
        rows.store(row, model::moved(car, move, leader_speed, dt));
        leader_speed = move.mean_speed;
        if (row == 1) {
            probe_speed = move.mean_speed;
        }
        if (left >= 1) {
            late = scheme.ask_late(rows.load(row + 1), next_half, half.relay);
            half = next_half;
        }
        if (left >= 2) {
            next_half = scheme.begin(rows.load(row + 2), early);
            early = next_early;
        }
    };
    for (int row = -1; row < row_count - 3; ++row) {
        turn(row, 3);
    }
    turn(row_count - 3, 2);
    turn(row_count - 2, 1);
    turn(row_count - 1, 0);
    return probe_speed;
}

/// The probes of all lanes at one instant.
template <class Real>
struct Readings {
    static constexpr int width = Lanes<Real>::width;
    Real v_ahead[width], leader_h[width], leader_v[width], probe_h[width], probe_v[width];
    Real signs[width], speed_sum[width];

    [[nodiscard]] RONDO_SHARED model::Sample<Real> sample(int lane) const {
        return {v_ahead[lane], {leader_h[lane], leader_v[lane]}, {probe_h[lane], probe_v[lane]}};
    }
};

template <class Real>
__attribute__((noinline)) void log_changes(const Tile<Real>& tile, const Rows<Real>& rows, int step,
                                           const Readings<Real>& before,
                                           const Readings<Real>& after) {
    using R = Lanes<Real>;
    for (unsigned lanes = lane_bits(R::load(before.signs) != R::load(after.signs)); lanes != 0;
         lanes &= lanes - 1) {
        const int lane = __builtin_ctz(lanes);
        if (rows.holds_probe(lane)) {
            tile.logs[rows.ring(lane)].note(
                {{before.sample(lane), after.sample(lane)}, before.speed_sum[lane], step},
                static_cast<int>(before.signs[lane]), static_cast<int>(after.signs[lane]));
        }
    }
}

template <class Kind, class Real>
void step_round(const Tile<Real>& tile, Rows<Real>& rows) {
    using R = Lanes<Real>;
    using Job = model::RingJob<Real>;
    const Job& first = *tile.rings[0].job;
    model::Coefficients<R> ov{{}, first.ov.table, first.ov.table_rows};
    for (int i = 0; i < model::coefficient_count; ++i) {
        ov.c[i] = rows.spread([i](const Job& job) { return job.ov.c[i]; });
    }
    const R dt = rows.spread([](const Job& job) { return job.dt; });
    const R level = rows.spread([](const Job& job) { return job.level; });
    const R a = rows.spread([](const Job& job) { return job.a; });
    const R exact = rows.spread([](const Job& job) { return static_cast<Real>(job.exact); });
    const model::Scheme<Kind, R> scheme(ov, a, dt, exact);

    Readings<Real> readings[2];
    R speed_sum(Real{0});
    const auto read = [&](Readings<Real> & into) __attribute__((always_inline)) {
        rows.refresh_halo();
        const model::Sample<R> s{rows.load(-1).v, rows.load(0), rows.load(1)};
        s.v_ahead.store(into.v_ahead);
        s.leader.h.store(into.leader_h);
        s.leader.v.store(into.leader_v);
        s.probe.h.store(into.probe_h);
        s.probe.v.store(into.probe_v);
        speed_sum.store(into.speed_sum);
        // A quotient must round as it does in a step, which is where a GPU takes it from.
        const R pull = model::HasQuotient<Kind>
                           ? scheme.begin(s.probe, s.leader).pull
                           : model::optimal_speed<Kind>(ov, s.probe.h) - s.probe.v;
        model::signs<R>(s, pull, level).store(into.signs);
    };
    read(readings[0]);
    for (int step = 0; step < first.steps; ++step) {
        const Readings<Real>& before = readings[step & 1];
        Readings<Real>& after = readings[~step & 1];
        if constexpr (model::HasQuotient<Kind>) {
            speed_sum = speed_sum + step_rows_apart(scheme, dt, rows, tile.rows);
        } else {
            speed_sum = speed_sum + step_rows(scheme, dt, rows, tile.rows);
        }
        read(after);
        if (any(R::load(before.signs) != R::load(after.signs))) {
            log_changes(tile, rows, step, before, after);
        }
    }
    for (int lane = 0; lane < R::width; ++lane) {
        if (rows.holds_probe(lane)) {
            tile.logs[rows.ring(lane)].speed_sum = readings[first.steps & 1].speed_sum[lane];
        }
    }
}

/// Where V is 0 speeds decay through the denormal numbers, on which x86 is many times slower.
class FlushDenormals {
#if HWY_ARCH_X86
public:
    FlushDenormals() { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON); }
    ~FlushDenormals() { _mm_setcsr(saved_); }

private:
    unsigned saved_ = _mm_getcsr();
#endif
};

template <class Real>
unsigned run_tile(const Tile<Real>& tile) {
    [[maybe_unused]] const FlushDenormals flush;
    Rows<Real> rows(tile);
    for (int i = 0; i < tile.ring_count; ++i) {
        tile.logs[i].clear();
    }
    model::visit_method(tile.method, [&]<class Kind>(Kind) { step_round<Kind>(tile, rows); });
    rows.write_back();
    unsigned news = 0;
    for (int i = 0; i < tile.ring_count; ++i) {
        const TileRing<Real>& ring = tile.rings[i];
        const model::Census census = model::whole_census(*ring.job, ring.cars);
        model::restore_length(*ring.job, census, ring.cars);
        model::visit_method(tile.method, [&]<class Kind>(Kind) {
            const bool has_news = ring.notes->template add<Kind>(*ring.job, *ring.alarm, ring.lap,
                                                                 census, tile.logs[i]);
            news |= has_news ? 1U << i : 0;
        });
    }
    return news;
}

}  // namespace

extern const KernelSet RONDO_KERNEL_SET{{Lanes<double>::width, run_tile<double>},
                                        {Lanes<float>::width, run_tile<float>}};

}  // namespace rondo::cpu
