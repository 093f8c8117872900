// Only for kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/halo.hpp"
#include "cpu/tile.hpp"
#include "rondo/model/census.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

using model::Car;
using model::longest_reach;
using model::Pair;

/// Two numbers for each of a tile's cars, in SIMD order. The rows below 0, the halo, are the cars
/// ahead of each lane.
template <class Real>
struct Plane {
    using R = Lanes<Real>;
    Real* origin;

    static RONDO_SHARED std::ptrdiff_t offset(int row, int lane) {
        return std::ptrdiff_t{row} * 2 * R::width + lane;
    }

    [[nodiscard]] RONDO_SHARED Pair<R> load(int row) const {
        return {R::load(origin + offset(row, 0)), R::load(origin + offset(row, R::width))};
    }
    RONDO_SHARED void store(int row, Pair<R> pair) const {
        pair.first.store(origin + offset(row, 0));
        pair.second.store(origin + offset(row, R::width));
    }

    RONDO_SHARED void store_first(int row, R value) const { value.store(origin + offset(row, 0)); }
    RONDO_SHARED void store_second(int row, R value) const {
        value.store(origin + offset(row, R::width));
    }

    [[nodiscard]] RONDO_SHARED Car<R> car(int row) const {
        Pair<R> pair = load(row);
        return {pair.first, pair.second};
    }
    RONDO_SHARED void store(int row, Car<R> car) const { store(row, Pair<R>{car.h, car.v}); }

    [[nodiscard]] RONDO_SHARED Pair<Real> get(int row, int lane) const {
        return {origin[offset(row, lane)], origin[offset(row, lane + R::width)]};
    }
    RONDO_SHARED void set(int row, int lane, Pair<Real> pair) const {
        origin[offset(row, lane)] = pair.first;
        origin[offset(row, lane + R::width)] = pair.second;
    }
};

/// A tile's cars, and their history, for the length of a round.
template <class Real>
class Rows {
public:
    using R = Lanes<Real>;
    static constexpr int width = R::width;

    explicit Rows(const Tile<Real>& tile)
        : tile_(tile), cars_{tile.scratch + Plane<Real>::offset(longest_reach, 0)} {
        int lane = 0;
        for (int ring = 0; ring < tile.ring_count; ++ring) {
            const int cars = tile.rings[ring].job->cars;
            const int first_lane = lane - tile.part * width;
            for (int first_car = tile.part * width * tile.rows; first_car < cars && lane < width;
                 first_car += tile.rows) {
                fill(lane++, ring, first_lane, first_car);
            }
            lanes_wrap_ = lanes_wrap_ && cars == tile.rows;
        }
        busy_lanes_ = lane;
        for (; lane < width; ++lane) {
            // Idle, but with numbers that cost no extra time. Those of a part begin past the end.
            fill(lane, 0, -tile.part * width, tile.link != nullptr ? job().cars : tile.rows);
        }
        if (tile.link != nullptr) {
            close_part();
        }
        for (int back = 0; back < longest_reach; ++back) {
            halo_[back].take_from(ahead_[back]);
        }
        for (int place = 0; place < history_planes(job()); ++place) {
            refresh_halo<1>(history(place));
        }
    }

    /// What all of the tile's rings share.
    [[nodiscard]] RONDO_SHARED const model::RingJob<Real>& job() const {
        return *tile_.rings[0].job;
    }
    [[nodiscard]] RONDO_SHARED int count() const { return tile_.rows; }

    [[nodiscard]] RONDO_SHARED Plane<Real> cars() const { return cars_; }
    /// One layer of one row of every car's history.
    [[nodiscard]] RONDO_SHARED Plane<Real> history(int place) const {
        return {cars_.origin +
                (place + 1) * Plane<Real>::offset(longest_reach + tile_.rows + spare_rows, 0)};
    }

    /// Room for so many things of a method's own, after the planes. Nothing is written to it.
    template <class Thing>
    [[nodiscard]] Thing* take(std::ptrdiff_t count) const {
        constexpr std::size_t line = tile_alignment;
        char* place = reinterpret_cast<char*>(history(history_planes(job())).origin) + taken_;
        place += (line - reinterpret_cast<std::uintptr_t>(place) % line) % line;
        taken_ += (static_cast<std::size_t>(count) * sizeof(Thing) + line - 1) / line * line;
        return reinterpret_cast<Thing*>(place);
    }

    /// The same for a plane with its halo.
    [[nodiscard]] Plane<Real> take_plane() const {
        return {take<Real>(Plane<Real>::offset(longest_reach + tile_.rows, 0)) +
                Plane<Real>::offset(longest_reach, 0)};
    }

    /// Calls work(row, lane, its ring, its car's place there, whether it only repeats that car).
    template <class Work>
    RONDO_SHARED void for_each_car(const Work& work) const {
        for (int lane = 0; lane < width; ++lane) {
            const TileRing<Real>& ring = tile_.rings[ring_[lane]];
            const int cars = ring.job->cars;
            for (int row = 0, n = first_car_[lane] % cars; row < tile_.rows; ++row) {
                work(row, lane, ring, n, is_idle(lane) || first_car_[lane] + row >= cars);
                n = n + 1 == cars ? 0 : n + 1;
            }
        }
    }

    [[nodiscard]] RONDO_SHARED const model::RingJob<Real>& job(int lane) const {
        return *tile_.rings[ring_[lane]].job;
    }

    template <int Reach>
    RONDO_SHARED void refresh_halo(Plane<Real> plane) const {
        for (int back = 1; back <= Reach; ++back) {
            plane.store(-back, lanes_wrap_ ? plane.load(tile_.rows - back)
                                           : halo_[back - 1].from([&](int row) RONDO_INLINED {
                                                 return plane.load(row);
                                             }));
        }
        if (__builtin_expect(tile_.link != nullptr, 0)) {
            hear_part_ahead(plane, Reach);
        }
    }

    /// Each lane is a whole ring.
    [[nodiscard]] RONDO_SHARED bool lanes_wrap() const { return lanes_wrap_; }

    /// The first number of the car ahead of each lane.
    [[nodiscard]] RONDO_SHARED R ahead_in(Plane<Real> plane) const {
        refresh_halo<1>(plane);
        return plane.load(-1).first;
    }

    void write_back() const {
        for (int lane = 0; lane < width; ++lane) {
            const TileRing<Real>& ring = tile_.rings[ring_[lane]];
            const int first = first_car_[lane];
            const int cars = ring.job->cars;
            const int count = cars - first < tile_.rows ? cars - first : tile_.rows;
            for (int row = 0; row < count; ++row) {
                const Pair<Real> car = cars_.get(row, lane);
                ring.cars[first + row] = {car.first, car.second};
            }
            for (int place = 0; place < history_planes(job()); ++place) {
                const Plane<Real> plane = history(place);
                Pair<Real>* stored = stored_layer(ring, place);
                for (int row = 0; row < count; ++row) {
                    stored[std::ptrdiff_t{first + row} * job().layers] = plane.get(row, lane);
                }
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

    [[nodiscard]] model::Coefficients<R> coefficients() const {
        model::Coefficients<R> ov{{}, job().ov.table, job().ov.bins, job().ov.summed_rows};
        for (int i = 0; i < model::coefficient_count; ++i) {
            ov.c[i] = spread([i](const auto& job) { return job.ov.c[i]; });
        }
        return ov;
    }

    [[nodiscard]] RONDO_SHARED bool is_idle(int lane) const { return lane >= busy_lanes_; }

private:
    /// Closes a part on itself, as if it were a whole ring.
    void close_part() {
        const int left = job().cars - first_car_[0];
        const int count = left < width * tile_.rows ? left : width * tile_.rows;
        for (int back = 1; back <= longest_reach; ++back) {
            ahead_[back - 1][0] = {(count - back) % tile_.rows, (count - back) / tile_.rows};
        }
    }

    /// The first lane's halo holds the part's own last cars, which are swapped for the right ones.
    __attribute__((noinline)) void hear_part_ahead(Plane<Real> plane, int reach) const {
        Pair<Real> cars[longest_reach]{};
        static_assert(sizeof cars <= Link::most_bytes);
        for (int back = 1; back <= reach; ++back) {
            cars[back - 1] = plane.get(-back, 0);
        }
        tile_.link->send(cars, reach * sizeof cars[0]);
        tile_.link->receive(cars, reach * sizeof cars[0]);
        for (int back = 1; back <= reach; ++back) {
            plane.set(-back, 0, cars[back - 1]);
        }
    }

    static Pair<Real>* stored_layer(const TileRing<Real>& ring, int place) {
        const model::RingJob<Real>& job = *ring.job;
        const std::ptrdiff_t row = (job.oldest_row + place / job.layers) % (job.depth + 1);
        return ring.history + row * job.cars * job.layers + place % job.layers;
    }

    void fill(int lane, int ring, int first_lane, int first_car) {
        ring_[lane] = ring;
        first_car_[lane] = first_car;
        const TileRing<Real>& from = tile_.rings[ring];
        const int cars = from.job->cars;
        const auto each_row = [&](const auto& copy) {
            for (int row = 0, n = first_car % cars; row < tile_.rows + spare_rows; ++row) {
                copy(row, n);
                n = n + 1 == cars ? 0 : n + 1;
            }
        };
        each_row([&](int row, int n) {
            const Car<Real> car = model::at_start_of_round(*from.job, from.cars[n]);
            cars_.set(row, lane, {car.h, car.v});
        });
        for (int place = 0; place < history_planes(job()); ++place) {
            const Plane<Real> plane = history(place);
            const Pair<Real>* stored = stored_layer(from, place);
            each_row([&](int row, int n) {
                plane.set(row, lane, stored[std::ptrdiff_t{n} * job().layers]);
            });
        }
        for (int back = 1; back <= longest_reach; ++back) {
            const int n = (first_car + 2 * cars - back) % cars;
            ahead_[back - 1][lane] = {n % tile_.rows, first_lane + n / tile_.rows};
        }
    }

    const Tile<Real>& tile_;
    Plane<Real> cars_;
    bool lanes_wrap_ = tile_.rows >= longest_reach;
    int busy_lanes_ = 0;
    mutable std::size_t taken_ = 0;
    int ring_[width]{};
    int first_car_[width]{};
    typename HaloRow<Real>::Place ahead_[longest_reach][width]{};
    HaloRow<Real> halo_[longest_reach];
};

}  // namespace rondo::cpu::HWY_NAMESPACE
