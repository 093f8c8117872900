// The noise of a tile's cars, and their sums. Only for kernel.cpp, like lanes.hpp.
#pragma once

#include "cpu/rows.hpp"
#include "rondo/model/noise.hpp"
#include "rondo/model/random.hpp"

namespace rondo::cpu::HWY_NAMESPACE {

/// Each car's normal number for each step of a round.
template <class Real, class R = Lanes<Real>>
class Normals {
public:
    /// The halo's numbers mean nothing, but for its last row if that `is_led`.
    Normals(const Rows<Real>& rows, bool is_led)
        : lead_(is_led ? R::width : 0),
          count_((lead_ + std::ptrdiff_t{rows.count()} * R::width + block - 1) / block * block),
          cars_(rows.template take<std::uint32_t>(count_)),
          values_(rows.template take<float>(margin + model::draws_at_once * count_) + margin),
          phase_(static_cast<int>(rows.job().first_step() % model::draws_at_once)) {
        for (int i = 1; i <= margin; ++i) {
            values_[-i] = 0;
        }
        rows.for_each_car([&](int row, int lane, const auto& ring, int n, bool /*repeats*/) {
            cars_[lead_ + row * R::width + lane] = static_cast<std::uint32_t>(n);
            if (row == 0 && is_led) {
                cars_[lane] = static_cast<std::uint32_t>((n == 0 ? ring.job->cars : n) - 1);
            }
        });
        for (int i = 0; i < block; ++i) {
            const model::Halves seed = model::Halves::of(rows.job(i % R::width).seed);
            seeds_.low[i] = seed.low;
            seeds_.high[i] = seed.high;
            places_[i] = rows.job(i % R::width).first_step() / model::draws_at_once;
        }
    }

    /// Before each step.
    RONDO_SHARED void next() {
        if (step_ == nullptr || phase_ == 0) {
            draw();
        }
        step_ = values_ + phase_ * count_ + lead_;
        phase_ = (phase_ + 1) % model::draws_at_once;
    }

    /// Of row 0, and then of each other.
    [[nodiscard]] RONDO_SHARED const float* of_step() const { return step_; }

    [[nodiscard]] RONDO_SHARED R of_row(int row) const {
        return R::widened(step_ + std::ptrdiff_t{row} * R::width);
    }

private:
    /// Numbers that are drawn together: whole rows, and a whole vector of the widest.
    static constexpr int block = max_lanes, margin = longest_reach * block;

    struct Block {
        std::uint32_t low[block], high[block];
    };

    /// The compiler vectorises these loops.
    __attribute__((noinline)) void draw() {
        const Block seeds = seeds_;
        Block places;
        for (int i = 0; i < block; ++i) {
            const model::Halves place = model::Halves::of(places_[i]++);
            places.low[i] = place.low;
            places.high[i] = place.high;
        }
        for (std::ptrdiff_t first = 0; first < count_; first += block) {
            const std::uint32_t* __restrict cars = cars_ + first;
            std::uint32_t bits[model::draws_at_once][block];
            for (int i = 0; i < block; ++i) {
                const model::Draws draws =
                    model::draw({seeds.low[i], seeds.high[i]}, model::Stream::noise, cars[i],
                                {places.low[i], places.high[i]});
                model::for_cars<model::draws_at_once>(
                    [&](int k) RONDO_INLINED { bits[k][i] = draws.bits[k]; });
            }
            model::for_cars<model::draws_at_once>([&](int k) RONDO_INLINED {
                float* __restrict values = values_ + k * count_ + first;
                for (int i = 0; i < block; ++i) {
                    values[i] = model::normal(bits[k][i]);
                }
            });
        }
    }

    std::ptrdiff_t lead_, count_;
    std::uint32_t* cars_;
    float* values_;
    const float* step_ = nullptr;
    int phase_;
    Block seeds_;
    std::uint64_t places_[block];
};

/// The records of a tile's cars, with their traits, in SIMD order for the length of a round.
template <class Real, class R = Lanes<Real>>
class Records {
public:
    explicit Records(const Rows<Real>& rows)
        : rows_(rows),
          length_(2 * rows.job().record_pairs),
          numbers_(rows.template take<R>(rows.count() * length_)),
          sampling_(rows.job().sampling),
          step_(rows.job().leg_steps),
          mean_headway_(rows.spread([](const auto& job) { return job.mean_headway; })),
          speed_(rows.spread([](const auto& job) { return job.speed; })) {
        rows.for_each_car(
            [&](int row, int lane, const TileRing<Real>& ring, int n, bool /*repeats*/) {
                const Real* from = stored(ring, n);
                for (int i = 0; i < length_;
                     i = i + 1 == model::lasting_length ? model::record_length : i + 1) {
                    number(row, lane, i) = from[i];
                }
            });
        for (int row = 0; row < rows.count(); ++row) {
            (*this)[row].sums.clear();
        }
    }

    ~Records() {
        rows_.for_each_car([&](int row, int lane, const TileRing<Real>& ring, int n, bool repeats) {
            Real* to = stored(ring, n);
            for (int i = 0; i < model::record_length && !repeats; ++i) {
                to[i] = number(row, lane, i);
            }
        });
    }
    Records(const Records&) = delete;
    Records& operator=(const Records&) = delete;

    RONDO_SHARED model::CarRecord<R>& operator[](int row) const {
        return *reinterpret_cast<model::CarRecord<R>*>(numbers_ + row * length_);
    }

    [[nodiscard]] RONDO_SHARED const R* traits(int row) const {
        return numbers_ + row * length_ + model::record_length;
    }

    /// The step that is under way will be sampled.
    [[nodiscard]] RONDO_SHARED bool is_due() const {
        return sampling_.takes(step_) || sampling_.lag_at(step_) >= 0;
    }

    /// After each step. `strides(row)` gives that row's and then its leader's, `kick(row)` its last
    /// kick, and `kicks(row)` refers to their sum.
    template <class Strides, class Kick, class Kicks>
    RONDO_SHARED void sample(const Strides& strides, const Kick& kick, const Kicks& kicks) {
        const R speed = speed_;
        const R mean_headway = mean_headway_;
        const auto counted = [speed](model::Stride<R> stride) RONDO_INLINED {
            return model::Stride<R>{stride.mean - speed, stride.gain};
        };
        const auto each = [numbers = numbers_, length = length_,
                           count = rows_.count()](const auto& work) RONDO_INLINED {
            for (int row = 0; row < count; ++row) {
                work(*reinterpret_cast<model::CarRecord<R>*>(numbers + row * length), row);
            }
        };
        if (sampling_.takes(step_)) {
            const Plane<Real> cars = rows_.cars();
            each([&](model::CarRecord<R>& record, int row) RONDO_INLINED {
                record.sample(cars.car(row).h, cars.car(row).v, mean_headway,
                              counted(strides(row).first), counted(strides(row).second).mean);
            });
        }
        if (const int lag = sampling_.lag_at(step_++); lag >= 0) {
            each([&](model::CarRecord<R>& record, int row) RONDO_INLINED {
                record.correlate(lag, counted(strides(row).first), counted(strides(row).second),
                                 kick(row), kicks(row));
            });
        }
    }

private:
    static Real* stored(const TileRing<Real>& ring, int n) {
        return reinterpret_cast<Real*>(&ring.job->record(ring.records, n));
    }

    [[nodiscard]] RONDO_SHARED Real& number(int row, int lane, int i) const {
        return reinterpret_cast<Real*>(numbers_ + row * length_ + i)[lane];
    }

    const Rows<Real>& rows_;
    std::ptrdiff_t length_;
    R* numbers_;
    model::Sampling sampling_;
    int step_;
    R mean_headway_, speed_;
};

/// What the steps of a law do about noise when there is none.
template <class Real, class R = Lanes<Real>>
struct Unshaken {
    static constexpr bool is_noisy = false;

    Unshaken(const Rows<Real>& /*rows*/, int /*driven_halo*/) {}

    RONDO_SHARED Unshaken begin_step() { return *this; }
    [[nodiscard]] RONDO_SHARED model::NoPush push(int /*row*/) const { return {}; }
    template <class Rk4>
    RONDO_SHARED R last_speed(int /*row*/, R /*v*/, model::Move<R> move, const Rk4& /*rk4*/) const {
        return move.v;
    }
    RONDO_SHARED void end_step() {}
};

/// The same for drivers who are alike, and noisy.
template <class Real, class R = Lanes<Real>>
class Shaken {
public:
    static constexpr bool is_noisy = true;

    /// One step's noise, to be held in registers. What is not needed in that step is read from one
    /// row, or written to one, so that it stays out of the cache.
    struct Shakes {
        const float* normals;
        R kick_size;
        Plane<Real> pushes, strides;
        R* kicks;
        int push_rows, stride_rows;  ///< masks

        [[nodiscard]] RONDO_SHARED R push(int row) const {
            return R::load(pushes.origin + Plane<Real>::offset(row & push_rows, 0));
        }

        [[nodiscard]] RONDO_SHARED R kick(int row) const {
            return kick_size * R::widened(normals + std::ptrdiff_t{row} * R::width);
        }

        /// After its kick, for a row that began the step at the speed v.
        template <bool HasFloor>
        RONDO_SHARED R last_speed(int row, R v, model::Move<R> move,
                                  const model::Rk4<R, HasFloor>& rk4) const {
            const R own = kick(row);
            strides.store(row & stride_rows, Pair<R>{move.mean_speed, move.v - v});
            kicks[row] = kicks[row] + own;
            return model::kicked<HasFloor>(move.v, own, rk4.floor);
        }
    };

    /// So many rows of the halo are driven too. Only a lone one needs its kick.
    Shaken(const Rows<Real>& rows, int driven_halo)
        : rows_(rows),
          normals_(rows, driven_halo == 1),
          records_(rows),
          noise_(model::Noise<R>::of(rows.spread([](const auto& job) { return job.noise; }),
                                     rows.spread([](const auto& job) { return job.noise_time; }),
                                     rows.spread([](const auto& job) { return job.dt; }))),
          shakes_{nullptr,
                  noise_.kick_size,
                  rows.take_plane(),
                  rows.take_plane(),
                  rows.template take<R>(longest_reach + rows.count()) + longest_reach,
                  any(noise_.gain > R(Real{0})) ? every_row : 0,
                  0} {
        for (int row = -longest_reach; row < rows.count(); ++row) {
            const R zero(Real{0});
            shakes_.pushes.store(row, Pair<R>{row < 0 ? zero : records_[row].pushes[0], zero});
            shakes_.kicks[row] = row < 0 ? zero : records_[row].kicks;
        }
    }

    ~Shaken() {
        for (int row = 0; row < rows_.count(); ++row) {
            records_[row].pushes[0] = shakes_.push(row);
            records_[row].kicks = shakes_.kicks[row];
        }
    }
    Shaken(const Shaken&) = delete;
    Shaken& operator=(const Shaken&) = delete;

    RONDO_SHARED Shakes begin_step() {
        normals_.next();
        shakes_.normals = normals_.of_step();
        shakes_.stride_rows = records_.is_due() ? every_row : 0;
        if (shakes_.push_rows != 0) {
            const model::Noise<R> noise = noise_;
            const Shakes shakes = shakes_;
            for (int row = 0, count = rows_.count(); row < count; ++row) {
                const R normal = R::widened(shakes.normals + std::ptrdiff_t{row} * R::width);
                shakes.pushes.store_first(row, noise.next_push(shakes.push(row), normal));
            }
            rows_.template refresh_halo<longest_reach - 1>(shakes.pushes);
        }
        return shakes_;
    }

    RONDO_SHARED void end_step() {
        const Shakes shakes = shakes_;
        if (records_.is_due()) {
            rows_.template refresh_halo<1>(shakes.strides);
        }
        const auto strides = [&](int row) RONDO_INLINED {
            const Pair<R> own = shakes.strides.load(row);
            const Pair<R> leader = shakes.strides.load(row - 1);
            return Pair<model::Stride<R>>{{own.first, own.second}, {leader.first, leader.second}};
        };
        records_.sample(
            strides, [&](int row) RONDO_INLINED { return shakes.kick(row); },
            [&](int row) RONDO_INLINED -> R& { return shakes.kicks[row]; });
    }

private:
    static constexpr int every_row = -1;  // as a mask

    const Rows<Real>& rows_;
    Normals<Real> normals_;
    Records<Real> records_;
    model::Noise<R> noise_;
    Shakes shakes_;
};

}  // namespace rondo::cpu::HWY_NAMESPACE
