// The SIMD kernel. The build compiles this file once for each instruction set, and names the
// result with RONDO_KERNEL_SET. It must not call the standard library's inline functions: the
// linker might keep this file's copy of one for the whole program.
#include "cpu/law_steps.hpp"
#include "cpu/mixed_steps.hpp"
#include "cpu/plain_steps.hpp"
#include "cpu/program_steps.hpp"

#if HWY_ARCH_X86
#include <xmmintrin.h>
#endif

namespace rondo::cpu {
namespace {

using HWY_NAMESPACE::Lanes;
using HWY_NAMESPACE::Rows;
using model::Pair;

/// The probes of all lanes at one instant.
template <class Real>
struct Readings {
    static constexpr int width = Lanes<Real>::width;
    Real v_ahead[width], leader_h[width], leader_v[width], probe_h[width], probe_v[width];
    Real leader_acceleration[width]{}, probe_acceleration[width]{};
    Real signs[width], speed_sum[width], headway_squares[width], speed_squares[width];

    [[nodiscard]] RONDO_SHARED model::Sample<Real> sample(int lane) const {
        return {v_ahead[lane], {leader_h[lane], leader_v[lane]}, {probe_h[lane], probe_v[lane]}};
    }
    [[nodiscard]] RONDO_SHARED Pair<Real> squares(int lane) const {
        return {headway_squares[lane], speed_squares[lane]};
    }
    [[nodiscard]] RONDO_SHARED Pair<Real> accelerations(int lane) const {
        return {leader_acceleration[lane], probe_acceleration[lane]};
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
                {{before.sample(lane), after.sample(lane), before.accelerations(lane),
                  after.accelerations(lane)},
                 before.speed_sum[lane],
                 step,
                 before.squares(lane)},
                static_cast<int>(before.signs[lane]), static_cast<int>(after.signs[lane]));
        }
    }
}

/// The least of gap_at(row) and `so_far`, in each lane. A NaN leaves that as it is.
template <class R, class GapAt>
RONDO_SHARED R least_gap(int rows, const GapAt& gap_at, R so_far) {
    // Two at a time, or each row would wait for the one before.
    R other = so_far;
    for (int row = 0; row + 1 < rows; row += 2) {
        so_far = lesser(gap_at(row), so_far);
        other = lesser(gap_at(row + 1), other);
    }
    return lesser(lesser(gap_at(rows - 1), so_far), other);
}

template <class Real>
void keep_closest(const Tile<Real>& tile, const Rows<Real>& rows, const Real* by_lane) {
    for (int lane = 0; lane < rows.width && !rows.is_idle(lane); ++lane) {
        Real& closest = tile.closest[tile.part + rows.ring(lane)];
        closest = model::lesser(by_lane[lane], closest);
    }
}

template <class Method, class Steps, class Real>
void step_round(const Tile<Real>& tile, const Rows<Real>& rows) {
    using R = Lanes<Real>;
    const int step_count = rows.job().steps;
    const R level = rows.spread([](const auto& job) { return job.level; });
    const HWY_NAMESPACE::Plane<Real> cars = rows.cars();
    Steps steps(rows);

    Readings<Real> readings[2];
    R speed_sum(Real{0});
    Pair<R> squares{speed_sum, speed_sum};
    const model::Car<R> about{rows.spread([](const auto& job) { return job.mean_headway; }),
                              rows.spread([](const auto& job) { return job.speed; })};
    const bool is_watched = !model::is_sampled<Method> || !rows.job().is_noisy;
    bool watches_gaps = false;
    for (int ring = 0; ring < tile.ring_count; ++ring) {
        watches_gaps = watches_gaps || tile.rings[ring].job->watches_gaps;
    }
    Real closest[R::width];
    R(static_cast<Real>(HUGE_VAL)).store(closest);
    const auto gap_at = [&](int row) RONDO_INLINED {
        if constexpr (model::mixes<Method>) {
            return steps.gap(row);
        } else {
            return cars.car(row).h;
        }
    };
    const auto read = [&](Readings<Real>& into) RONDO_INLINED {
        if (watches_gaps) {
            least_gap(rows.count(), gap_at, R::load(closest)).store(closest);
        }
        rows.template refresh_halo<model::mixes<Method> ? 1 : model::step_reach<Method>>(cars);
        const model::Sample<R> s{cars.car(-1).v, cars.car(0), cars.car(1)};
        s.v_ahead.store(into.v_ahead);
        s.leader.h.store(into.leader_h);
        s.leader.v.store(into.leader_v);
        s.probe.h.store(into.probe_h);
        s.probe.v.store(into.probe_v);
        speed_sum.store(into.speed_sum);
        squares.first.store(into.headway_squares);
        squares.second.store(into.speed_squares);
        const Pair<R> accelerations = steps.accelerations(s);
        if constexpr (model::takes_any_law<Method>) {
            accelerations.first.store(into.leader_acceleration);
            accelerations.second.store(into.probe_acceleration);
        }
        model::signs<R>(s, accelerations.second, level).store(into.signs);
    };
    read(readings[0]);
    for (int step = 0; step < step_count; ++step) {
        const Readings<Real>& before = readings[step & 1];
        Readings<Real>& after = readings[~step & 1];
        speed_sum = speed_sum + steps.step();
        squares = model::with_squares(squares, cars.car(1), about);
        read(after);
        if (is_watched && any(R::load(before.signs) != R::load(after.signs))) {
            log_changes(tile, rows, step, before, after);
        }
    }
    keep_closest(tile, rows, closest);
    for (int lane = 0; lane < R::width; ++lane) {
        if (rows.holds_probe(lane)) {
            tile.logs[rows.ring(lane)].speed_sum = readings[step_count & 1].speed_sum[lane];
            tile.logs[rows.ring(lane)].squares = readings[step_count & 1].squares(lane);
        }
    }
}

template <class Method, class Real>
void run_method(const Tile<Real>& tile, const Rows<Real>& rows) {
    using namespace HWY_NAMESPACE;
    if constexpr (model::mixes<Method>) {
        step_round<Method, MixedSteps<model::has_delay<Method>, Real>>(tile, rows);
    } else if constexpr (model::runs_program<Method>) {
        step_round<Method, ProgramSteps<model::has_delay<Method>, Real>>(tile, rows);
    } else if constexpr (model::takes_any_law<Method>) {
        using Shaker = std::conditional_t<model::is_sampled<Method>, Shaken<Real>, Unshaken<Real>>;
        const auto run = [&]<class Law>(Law) {
            step_round<model::UnderLaw<Law, model::has_delay<Method>, model::is_sampled<Method>>,
                       std::conditional_t<model::has_delay<Method>, DelayedSteps<Law, Shaker, Real>,
                                          StagedSteps<Law, Shaker, Real>>>(tile, rows);
        };
        rows.job().is_bare ? run(Bare{}) : run(typename Method::Law{});
    } else {
        step_round<Method, PlainSteps<Method, Real>>(tile, rows);
    }
}

/// Where V is 0 speeds decay through the denormal numbers, on which x86 is many times slower, so
/// float32 flushes them to 0. float64 must keep them as a GPU does, whatever mode the caller is in,
/// because the two may share a sweep; at_start_of_round() keeps its speeds clear of them.
template <class Real>
class DenormalMode {
#if HWY_ARCH_X86
public:
    DenormalMode() {
        _mm_setcsr(model::is_single<Real> ? saved_ | flush_results
                                          : saved_ & ~(flush_results | flush_operands));
    }
    ~DenormalMode() { _mm_setcsr(saved_); }

private:
    static constexpr unsigned flush_results = _MM_FLUSH_ZERO_ON, flush_operands = 0x0040;
    unsigned saved_ = _mm_getcsr();
#endif
};

template <class Real>
void step_tile(const Tile<Real>& tile) {
    [[maybe_unused]] const DenormalMode<Real> mode;
    const Rows<Real> rows(tile);
    for (int i = 0; i < tile.ring_count && tile.part == 0; ++i) {
        tile.logs[i].clear();
    }
    model::visit_method(tile.method, [&]<class Method>(Method) { run_method<Method>(tile, rows); });
    rows.write_back();
}

template <class Real>
unsigned observe_tile(const Tile<Real>& tile) {
    [[maybe_unused]] const DenormalMode<Real> mode;
    unsigned news = 0;
    for (int i = 0; i < tile.ring_count; ++i) {
        const TileRing<Real>& ring = tile.rings[i];
        const model::RingJob<Real>& job = *ring.job;
        const model::Census census =
            model::completed(job, ring.cars, model::in_parts(job.cars, [&](int part) RONDO_INLINED {
                                 return model::census_part(job, ring.cars, part);
                             }));
        if (job.sampling.every > 0) {
            ring.notes->add_samples(job, model::in_parts(job.cars, [&](int part) RONDO_INLINED {
                                        return model::samples_part(job, ring.records, part);
                                    }));
        }
        tile.logs[i].closest = tile.closest[i];
        model::restore_length(job, census, ring.cars);
        model::visit_method(tile.method, [&]<class Method>(Method) {
            const bool has_news = ring.notes->template add<model::Observed<Method>>(
                job, *ring.alarm, ring.lap, census, tile.logs[i]);
            news |= has_news ? 1U << i : 0;
        });
    }
    return news;
}

}  // namespace

extern const KernelSet RONDO_KERNEL_SET{
    {Lanes<double>::width, step_tile<double>, observe_tile<double>},
    {Lanes<float>::width, step_tile<float>, observe_tile<float>}};

}  // namespace rondo::cpu
