// A ring's averages over time and over all cars, in batches. Neighbours merge when there are too
// many, so a long run takes no more memory.
#pragma once

#include "engine/engine.hpp"
#include "judge/batch_means.hpp"
#include "rondo/model/method.hpp"
#include "rondo/ring.hpp"
#include "support/archive.hpp"

namespace rondo {

struct Summary {
    Measured v_mean, v_std, h_std;
    Measured lag, v_B;          ///< NaN unless the speeds of neighbours are plainly correlated
    double independent = 0;     ///< batches of v_std
    Interval h, v;              ///< of the samples, if there were any
    double gap_min = HUGE_VAL;  ///< if the gaps were watched

    /// The averages, but for the lag and v_B.
    void fill(RingResult& result) const;
    void fill_extremes(RingResult& result) const;
};

class Averages {
public:
    /// With fewer batches a Summary's errors are NaN.
    static constexpr std::size_t fewest_for_errors = 16;

    explicit Averages(const RingSetup& ring)
        : cars_(ring.cars), headway_(ring.headway), speed_(ring.flow_speed()) {}

    /// A leg in steps of `dt`, whose sums are about this speed. True if that completes a batch.
    bool add(const Report& report, double speed, double dt);

    /// From now on the legs have whole bursts of this sampling. Earlier products are dropped.
    void correlate_by(model::Sampling sampling, double dt);

    /// The batches that are complete.
    [[nodiscard]] std::size_t size() const { return batches_.size(); }
    [[nodiscard]] double steps_in_batch() const { return steps_in_batch_; }
    [[nodiscard]] double steps_to_next() const { return steps_in_batch_ - open_.steps; }

    /// From this batch on, with what there is of the next.
    [[nodiscard]] Summary from(std::size_t first) const;

    /// Each batch's own.
    [[nodiscard]] std::vector<double> speed_deviations() const;
    [[nodiscard]] std::vector<double> headway_deviations() const;
    [[nodiscard]] std::vector<double> mean_speeds() const;
    [[nodiscard]] std::vector<double> jam_counts() const;

    /// The place of the greatest correlation from this batch on; nothing if it may be only noise.
    [[nodiscard]] std::optional<int> best_lag(std::size_t first) const;

    void transfer(Archive& archive) {
        archive(batches_, open_, steps_in_batch_, sampling_, lag_step_);
    }

private:
    struct Batch {
        double steps = 0, time = 0;
        double speed = 0, speed_square = 0, headway_square = 0;  ///< one car's, over that time
        double bursts = 0, products[model::lag_count]{};
        Interval h, v;
        double gap_min = HUGE_VAL;
        int jams = 0;  ///< at its end

        void join(const Batch& other);
    };

    void merge_neighbours();
    [[nodiscard]] Batch total_from(std::size_t first) const;
    /// How each batch moves a sum of the products with these weights. Empty if too few have any.
    [[nodiscard]] std::vector<double> product_series(std::size_t first,
                                                     std::span<const double> weights) const;
    void add_lag(std::size_t first, std::span<const double> speed_series, Summary& summary) const;

    int cars_;
    double headway_, speed_;
    std::vector<Batch> batches_;
    Batch open_;
    double steps_in_batch_ = model::steps_per_round;
    model::Sampling sampling_;
    double lag_step_ = 0;
};

}  // namespace rondo
