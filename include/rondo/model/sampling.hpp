// The sums from which a ring's averages over time and over all cars follow. Each car keeps its own
// through a round, so their order does not depend on how the ring is laid out.
#pragma once

#include "rondo/model/interval.hpp"

namespace rondo::model {

/// A car's speed is correlated with its leader's at this many lags, from 0 up.
inline constexpr int lag_count = 11;

/// Which steps of a leg are sampled. Both numbers are powers of two.
struct Sampling {
    int every = 0;   ///< 0: none
    int stride = 0;  ///< the steps between two lags; 0: no correlation

    /// Each **burst** of this many steps gives one product at every lag.
    [[nodiscard]] RONDO_SHARED int burst() const { return stride < 2 ? 32 : 16 * stride; }

    [[nodiscard]] RONDO_SHARED bool takes(int step) const {
        return every > 0 && (step & (every - 1)) == 0;
    }
    /// -1 if the step is at none.
    [[nodiscard]] RONDO_SHARED int lag_at(int step) const {
        const int place = step & (burst() - 1);
        return stride > 0 && (place & (stride - 1)) == 0 && place < lag_count * stride
                   ? place / stride
                   : -1;
    }
    /// Among the steps before this one.
    [[nodiscard]] RONDO_SHARED int taken_before(int step) const {
        return (step + every - 1) / every;
    }

    bool operator==(const Sampling&) const = default;
};

/// A car's speed through one step, up to its kick.
template <class R>
struct Stride {
    R mean, gain;

    /// The mean over the step of the product of two such speeds, each taken as straight.
    [[nodiscard]] RONDO_SHARED R times(Stride other) const {
        return mul_add(gain * constant<R>(1.0 / 12), other.gain, mean * other.mean);
    }
};

/// Speeds are counted from the job's `speed`, and headways from L / N.
template <class R>
struct CarSums {
    R speed, speed_square, headway_square;
    R straddles;  ///< how often it and its leader were on different sides of that speed
    R products[lag_count];
    R h_min, h_max, v_min, v_max;

    RONDO_SHARED void clear() {
        speed = speed_square = headway_square = straddles = constant<R>(0);
        for (R& product : products) {
            product = constant<R>(0);
        }
        h_min = v_min = constant<R>(HUGE_VAL);
        h_max = v_max = constant<R>(-HUGE_VAL);
    }
};

/// What a back end holds of a car that is noisy or unlike the others, besides its h and v. The
/// traits of mixed_step.hpp may follow it.
template <class R>
struct CarRecord {
    /// Launches on a GPU's tiles take turns between the two, and end on the first.
    R pushes[2];
    Stride<R> leader;  ///< at the start of the burst
    R kicks;           ///< its own since then, with that of the last step
    CarSums<R> sums;

    /// After a step that the Sampling takes.
    RONDO_SHARED void sample(R h, R v, R mean_headway, Stride<R> own, R leader_mean) {
        const R zero = constant<R>(0);
        sums.speed = sums.speed + own.mean;
        sums.speed_square = sums.speed_square + own.times(own);
        sums.headway_square = mul_add(h - mean_headway, h - mean_headway, sums.headway_square);
        sums.straddles =
            sums.straddles + select(zero > own.mean * leader_mean, constant<R>(1), zero);
        sums.h_min = lesser(sums.h_min, h);
        sums.h_max = greater(sums.h_max, h);
        sums.v_min = lesser(sums.v_min, v);
        sums.v_max = greater(sums.v_max, v);
    }

    /// After a step that is at a lag. A car's kicks owe nothing to what its leader did before, so
    /// taking them off its speed leaves the mean of the products, and removes most of their
    /// scatter. `all_kicks` is where the back end holds `kicks` for the time being.
    RONDO_SHARED void correlate(int lag, Stride<R> own, Stride<R> ahead, R last_kick,
                                R& all_kicks) {
        if (lag == 0) {
            leader.mean = ahead.mean;
            leader.gain = ahead.gain;
            all_kicks = last_kick;
        }
        own.mean = own.mean - (all_kicks - last_kick);
        sums.products[lag] = sums.products[lag] + own.times(leader);
    }
};

/// A record in numbers, and how many of those last from one round to the next.
inline constexpr int record_length = sizeof(CarRecord<double>) / sizeof(double);
inline constexpr int lasting_length = record_length - sizeof(CarSums<double>) / sizeof(double);

static_assert(record_length % 2 == 0, "records are kept as pairs");

/// Sums over all cars, and over `count` moments.
struct Moments {
    double count = 0, speed = 0, speed_square = 0, headway_square = 0;

    RONDO_SHARED void add(const Moments& other) {
        count += other.count;
        speed += other.speed;
        speed_square += other.speed_square;
        headway_square += other.headway_square;
    }
};

/// The CarSums of all cars.
struct Samples {
    Moments moments;
    double straddles = 0;
    double products[lag_count]{};
    Interval h, v;

    template <class Real>
    RONDO_SHARED void add(const CarSums<Real>& car) {
        moments.add(Moments{0, car.speed, car.speed_square, car.headway_square});
        add_rest(car);
        h = h.with(Interval{car.h_min, car.h_max});
        v = v.with(Interval{car.v_min, car.v_max});
    }

    RONDO_SHARED void add(const Samples& other) {
        moments.add(other.moments);
        add_rest(other);
        h = h.with(other.h);
        v = v.with(other.v);
    }

private:
    template <class Sums>
    RONDO_SHARED void add_rest(const Sums& other) {
        straddles += other.straddles;
        for (int lag = 0; lag < lag_count; ++lag) {
            products[lag] += other.products[lag];
        }
    }
};

}  // namespace rondo::model
