// Only for kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/lanes.hpp"
#include "cpu/tile.hpp"
#include "rondo/model/census.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

using model::Car;
using model::step_reach;

/// A tile's cars in SIMD order. Rows -step_reach to -1, the halo, are the cars ahead of each lane.
template <class Real>
class Rows {
public:
    using R = Lanes<Real>;
    static constexpr int width = R::width;

    explicit Rows(const Tile<Real>& tile)
        : tile_(tile), origin_(tile.scratch + offset(step_reach, 0)) {
        int lane = 0;
        for (int ring = 0; ring < tile.ring_count; ++ring) {
            const int cars = tile.rings[ring].job->cars;
            const int first_lane = lane;
            for (int first_car = 0; first_car < cars; first_car += tile.rows) {
                fill(lane++, ring, first_lane, first_car);
            }
            lanes_wrap_ = lanes_wrap_ && cars == tile.rows;
        }
        for (; lane < width; ++lane) {
            fill(lane, 0, 0, tile.rows);  // idle, but with numbers that cost no extra time
        }
    }

    [[nodiscard]] RONDO_SHARED Car<R> load(int row) const {
        return {R::load(origin_ + offset(row, 0)), R::load(origin_ + offset(row, width))};
    }

    RONDO_SHARED void store(int row, Car<R> car) {
        car.h.store(origin_ + offset(row, 0));
        car.v.store(origin_ + offset(row, width));
    }

    RONDO_SHARED void refresh_halo() {
        for (int back = 1; back <= step_reach; ++back) {
            const auto* source = halo_source_[back - 1];
            store(-back, lanes_wrap_
                             ? load(tile_.rows - back)
                             : Car<R>{R::load(origin_, source), R::load(origin_ + width, source)});
        }
    }

    void write_back() const {
        for (int lane = 0; lane < width; ++lane) {
            const TileRing<Real>& ring = tile_.rings[ring_[lane]];
            const int first = first_car_[lane];
            for (int row = 0; row < tile_.rows && first + row < ring.job->cars; ++row) {
                const Real* car = origin_ + offset(row, lane);
                ring.cars[first + row] = {car[0], car[width]};
            }
        }
    }

    [[nodiscard]] RONDO_SHARED int ring(int lane) const { return ring_[lane]; }
    [[nodiscard]] RONDO_SHARED bool holds_probe(int lane) const { return first_car_[lane] == 0; }

    /// field(job) for each lane's ring.
    template <class Field>
    [[nodiscard]] R spread(const Field& field) const {
        Real values[width];
        for (int lane = 0; lane < width; ++lane) {
            values[lane] = field(*tile_.rings[ring_[lane]].job);
        }
        return R::load(values);
    }

private:
    static RONDO_SHARED std::ptrdiff_t offset(int row, int lane) {
        return std::ptrdiff_t{row} * 2 * width + lane;
    }

    void fill(int lane, int ring, int first_lane, int first_car) {
        ring_[lane] = ring;
        first_car_[lane] = first_car;
        const int cars = tile_.rings[ring].job->cars;
        for (int row = 0, n = first_car % cars; row < tile_.rows + spare_rows; ++row) {
            const Car<Real> car =
                model::at_start_of_round(*tile_.rings[ring].job, tile_.rings[ring].cars[n]);
            origin_[offset(row, lane)] = car.h;
            origin_[offset(row, lane + width)] = car.v;
            n = n + 1 == cars ? 0 : n + 1;
        }
        for (int back = 1; back <= step_reach; ++back) {
            const int n = (first_car + 2 * cars - back) % cars;
            halo_source_[back - 1][lane] =
                static_cast<typename R::Index>(offset(n % tile_.rows, first_lane + n / tile_.rows));
        }
    }

    const Tile<Real>& tile_;
    Real* origin_;
    bool lanes_wrap_ = tile_.rows >= step_reach;  ///< each lane is a whole ring
    int ring_[width]{};
    int first_car_[width]{};
    typename R::Index halo_source_[step_reach][width]{};
};

}  // namespace rondo::cpu::HWY_NAMESPACE
