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
            if constexpr (std::is_same_v<Kind, model::Formula>) {
                run_ = look_up;
            } else {
                run_ = are_of_one_car ? work_out<Kind> : work_out_singly<Kind>;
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
    static void work_out_singly(const Ov& ov, Plane<Real> headways, Plane<Real> speeds, int count) {
        for (int i = 0; i < 2 * R::width * count; i += R::width) {
            model::optimal_speed<Kind>(ov, R::load(headways.origin + i)).store(speeds.origin + i);
        }
    }

    /// Each cell is found some vectors before its row is loaded, so that nothing waits for it.
    static void look_up(const Ov& shared, Plane<Real> headways, Plane<Real> speeds, int count) {
        using model::Formula;
        Ov ov = shared;
        constexpr int width = R::width;
        const int values = 2 * width * count;
        typename R::Index offsets[2 * width * strip_rows];
        const Real* cells = Formula::cells(ov);
        asm("" : "+r"(cells));  // or GCC adds its two parts anew for every lane
        const auto find = [&](int i) RONDO_INLINED {
            const R x = Formula::argument(ov, R::load(headways.origin + i));
            x.store(speeds.origin + i);
            static_assert(Formula::row_length == 1 << 3);
            hn::StoreU(hn::ShiftLeft<3>(Formula::cell_at(ov, x)), typename R::IndexTag(),
                       offsets + i);
        };
        const auto evaluate = [&](int i) RONDO_INLINED {
            const Real* rows[width];
#pragma GCC unroll 16
            for (int lane = 0; lane < width; ++lane) {
                rows[lane] = cells + offsets[i + lane];
            }
            R row[Formula::row_length];
            load_columns(rows, row);
            Formula::value(row, R::load(speeds.origin + i)).store(speeds.origin + i);
        };
        constexpr int most_lead = 6 * width;
        const int lead = values < most_lead ? values : most_lead;
        for (int i = 0; i < lead; i += width) {
            find(i);
        }
        for (int i = lead; i < values; i += width) {
            find(i);
            evaluate(i - lead);
        }
        for (int i = values - lead; i < values; i += width) {
            evaluate(i);
        }
    }

    Ov ov_;
    void (*run_)(const Ov&, Plane<Real>, Plane<Real>, int) = nullptr;
};

}  // namespace rondo::cpu::HWY_NAMESPACE
