// Works out V for a **strip** of rows, short enough to stay in the nearest cache. Only for
// kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/rows.hpp"
#include "cpu/transpose.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

/// A step's strips then take up to 25 kB, with AVX-512.
inline constexpr int strip_rows = 40;

/// Two numbers for each car of a strip. They are read and written one vector at a time: GCC copies
/// a struct of several in halves, and then stalls on reading them whole.
template <class Real>
struct Strip {
    alignas(tile_alignment) Real values[2 * Lanes<Real>::width * strip_rows];

    [[nodiscard]] RONDO_SHARED Plane<Real> plane() { return {values}; }
};

template <class Real, class R = Lanes<Real>>
class SpeedPass {
public:
    /// The two headways of a row share a division, if they `are_of_one_car`. Otherwise a car's last
    /// digits would depend on its place in the tile.
    SpeedPass(const Rows<Real>& rows, bool are_of_one_car) : ov_(rows.coefficients()) {
        model::visit<model::Kinds>(rows.job().kind, [&]<class Kind>(Kind) {
            run_ = work_out_singly<Kind>;
            if constexpr (model::HasBins<Kind>) {
                run_ = ov_.bins > 0 ? look_up<Kind> : run_;
            } else if constexpr (model::HasQuotient<Kind>) {
                run_ = are_of_one_car ? work_out<Kind> : run_;
            }
        });
    }

    RONDO_SHARED void operator()(Plane<Real> headways, Plane<Real> speeds, int count) const {
        run_(ov_, headways, speeds, count);
    }

private:
    using Ov = model::Coefficients<R>;

    /// Each answer is taken a row after its question, so that nothing waits for the division.
    template <class Kind>
    static void work_out(const Ov& ov, Plane<Real> headways, Plane<Real> speeds, int count) {
        const auto ask = [&](int row) RONDO_INLINED {
            Pair<R> h = headways.load(row);
            return model::ask<Kind>(ov, model::argument_at<Kind>(ov, h.first),
                                    model::argument_at<Kind>(ov, h.second));
        };
        model::Query<R> query = ask(0);
        for (int row = 1; row < count; ++row) {
            model::Query<R> next = ask(row);
            speeds.store(row - 1, model::answer<Kind>(ov, query));
            query = next;
        }
        speeds.store(count - 1, model::answer<Kind>(ov, query));
    }

    template <class Kind>
    static void work_out_singly(const Ov& shared, Plane<Real> headways, Plane<Real> speeds,
                                int count) {
        Ov ov = shared;  // which then stays in registers
        for (int i = 0; i < 2 * R::width * count; i += R::width) {
            model::optimal_speed<Kind>(ov, R::load(headways.origin + i)).store(speeds.origin + i);
        }
    }

    /// All bins are found before any is loaded, since the way from a vector to an address is long.
    template <class Kind>
    static void look_up(const Ov& shared, Plane<Real> headways, Plane<Real> speeds, int count) {
        using model::Bins;
        Ov ov = shared;
        const int values = 2 * R::width * count;
        alignas(tile_alignment) typename R::Index offsets[2 * R::width * strip_rows];
        const Real* arguments = Kind::reads_place ? speeds.origin : headways.origin;
#pragma GCC unroll 2
        for (int i = 0; i < values; i += R::width) {
            R argument;
            store_offsets<Bins::length, Real>(
                model::find_bin<Kind>(ov, R::load(headways.origin + i), argument), offsets + i);
            if constexpr (Kind::reads_place) {
                argument.store(speeds.origin + i);
            }
        }
        R sum(Real{0});
        for (int i = 0; i < values; i += R::width) {
            R bin[Bins::length];
            load_rows_at(ov.table, offsets + i, bin);
            const R speed = Kind::in_bin(bin, R::load(arguments + i));
            speed.store(speeds.origin + i);
            sum = sum + speed;
        }
        // NOLINTNEXTLINE(misc-redundant-expression): it tests for NaN
        for (int i = any(sum != sum) ? 0 : values; i < values; i += R::width) {
            model::completed_speed<Kind>(shared, R::load(headways.origin + i),
                                         R::load(speeds.origin + i))
                .store(speeds.origin + i);
        }
    }

    Ov ov_;
    void (*run_)(const Ov&, Plane<Real>, Plane<Real>, int) = nullptr;
};

}  // namespace rondo::cpu::HWY_NAMESPACE
