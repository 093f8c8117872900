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
    explicit Normals(const Rows<Real>& rows)
        : count_((std::ptrdiff_t{rows.count()} * R::width + block - 1) / block * block),
          cars_(rows.template take<std::uint32_t>(count_)),
          values_(rows.template take<float>(model::draws_at_once * count_)),
          phase_(static_cast<int>(rows.job().first_step() % model::draws_at_once)) {
        rows.for_each_car([&](int row, int lane, const auto& /*ring*/, int n, bool /*repeats*/) {
            cars_[row * R::width + lane] = static_cast<std::uint32_t>(n);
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
        step_ = values_ + phase_ * count_;
        phase_ = (phase_ + 1) % model::draws_at_once;
    }

    [[nodiscard]] RONDO_SHARED R of_row(int row) const {
        return R::widened(step_ + std::ptrdiff_t{row} * R::width);
    }

private:
    /// Numbers that are drawn together: whole rows, and a whole vector of the widest.
    static constexpr int block = max_lanes;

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

    std::ptrdiff_t count_;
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

    /// After each step. `strides(row)` gives that row's, and then its leader's.
    template <class Strides, class Kick>
    RONDO_SHARED void sample(const Strides& strides, const Kick& kick) {
        const auto counted = [this](model::Stride<R> stride) RONDO_INLINED {
            return model::Stride<R>{stride.mean - speed_, stride.gain};
        };
        for (int row = 0; row < rows_.count() && sampling_.takes(step_); ++row) {
            const Car<R> car = rows_.cars().car(row);
            (*this)[row].sample(car.h, car.v, mean_headway_, counted(strides(row).first),
                                counted(strides(row).second).mean);
        }
        const int lag = sampling_.lag_at(step_++);
        for (int row = 0; row < rows_.count() && lag >= 0; ++row) {
            (*this)[row].correlate(lag, counted(strides(row).first), counted(strides(row).second),
                                   kick(row));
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

    explicit Unshaken(const Rows<Real>& /*rows*/) {}

    template <int Reach>
    RONDO_SHARED void begin_step() {}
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

    explicit Shaken(const Rows<Real>& rows)
        : rows_(rows),
          normals_(rows),
          records_(rows),
          shakes_(rows.take_plane()),
          strides_(rows.take_plane()),
          noise_(model::Noise<R>::of(rows.spread([](const auto& job) { return job.noise; }),
                                     rows.spread([](const auto& job) { return job.noise_time; }),
                                     rows.spread([](const auto& job) { return job.dt; }))),
          is_coloured_(any(noise_.gain > R(Real{0}))) {
        for (int row = -longest_reach; row < 0; ++row) {
            shakes_.store(row, Pair<R>{R(Real{0}), R(Real{0})});
        }
    }

    /// So many rows of the halo are driven too. Only a lone one needs its kick.
    template <int Reach>
    RONDO_SHARED void begin_step() {
        normals_.next();
        const model::Noise<R> noise = noise_;
        for (int row = 0; row < rows_.count(); ++row) {
            const R normal = normals_.of_row(row);
            model::CarRecord<R>& record = records_[row];
            const R kick = noise.kick_size * normal;
            R push(Real{0});
            if (is_coloured_) {
                record.pushes[0] = push = noise.next_push(record.pushes[0], normal);
            }
            record.kicks = record.kicks + kick;
            shakes_.store(row, Pair<R>{push, kick});
        }
        if (is_coloured_ || Reach == 1) {
            rows_.template refresh_halo<Reach>(shakes_);
        }
    }

    [[nodiscard]] RONDO_SHARED R push(int row) const { return shakes_.load(row).first; }

    /// After its kick, for a row that began the step at the speed v.
    template <bool HasFloor>
    RONDO_SHARED R last_speed(int row, R v, model::Move<R> move,
                              const model::Rk4<R, HasFloor>& rk4) const {
        strides_.store(row, Pair<R>{move.mean_speed, move.v - v});
        const R kick = shakes_.load(row).second;
        return HasFloor ? model::kicked(move.v, kick, rk4.floor) : move.v + kick;
    }

    RONDO_SHARED void end_step() {
        if (records_.is_due()) {
            rows_.template refresh_halo<1>(strides_);
        }
        records_.sample(
            [this](int row) RONDO_INLINED {
                const Pair<R> own = strides_.load(row);
                const Pair<R> leader = strides_.load(row - 1);
                return Pair<model::Stride<R>>{{own.first, own.second},
                                              {leader.first, leader.second}};
            },
            [this](int row) RONDO_INLINED { return shakes_.load(row).second; });
    }

private:
    const Rows<Real>& rows_;
    Normals<Real> normals_;
    Records<Real> records_;
    Plane<Real> shakes_;  ///< each row's push and kick
    Plane<Real> strides_;
    model::Noise<R> noise_;
    bool is_coloured_;
};

}  // namespace rondo::cpu::HWY_NAMESPACE
