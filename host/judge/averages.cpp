#include "judge/averages.hpp"

#include <algorithm>
#include <numeric>

#include "support/roots.hpp"

namespace rondo {
namespace {

/// With half as many, an error is itself known to about a tenth.
constexpr std::size_t most_batches = 256;

/// In standard errors: a correlation that is lower may be only noise.
constexpr double plain_correlation = 5;

/// A lag with a larger relative error is no lag.
constexpr double vaguest_lag = 0.25;

/// The correlation is read between its lags from a polynomial through so many.
constexpr int lag_nodes = 6;

using LagWeights = std::array<double, model::lag_count>;

/// Those of the products in that polynomial's slope at x.
LagWeights slope_weights(int first_node, double x) {
    LagWeights weights{};
    for (int i = first_node; i < first_node + lag_nodes; ++i) {
        double value = 1;
        for (int j = first_node; j < first_node + lag_nodes; ++j) {
            if (j != i) {
                weights.at(i) = (weights.at(i) * (x - j) + value) / (i - j);
                value *= (x - j) / (i - j);
            }
        }
    }
    return weights;
}

double error_of_series(std::span<const double> series) {
    return series.size() < Averages::fewest_for_errors ? NAN : batch_error(series).error;
}

}  // namespace

void Summary::fill(RingResult& result) const {
    result.v_mean = v_mean.value;
    result.v_mean_error = v_mean.error;
    result.v_std = v_std.value;
    result.v_std_error = v_std.error;
    result.h_std = h_std.value;
}

void Summary::fill_extremes(RingResult& result) const {
    result.h_min = h.low;
    result.h_max = h.high;
    result.v_min = v.low;
    result.v_max = v.high;
}

void Averages::Batch::join(const Batch& other) {
    steps += other.steps;
    time += other.time;
    speed += other.speed;
    speed_square += other.speed_square;
    headway_square += other.headway_square;
    bursts += other.bursts;
    std::ranges::transform(products, other.products, products, std::plus{});
    h = h.with(other.h);
    v = v.with(other.v);
    gap_min = std::min(gap_min, other.gap_min);
    jams = other.steps > 0 ? other.jams : jams;
}

bool Averages::add(const Report& report, double speed, double dt) {
    const model::Moments& sums = report.observation.moments;
    const int steps = report.observation.steps;
    const double time = steps * dt;
    const double weight = time / (sums.count * cars_);
    const double shift = speed - speed_;
    Batch leg{1.0 * steps,
              time,
              weight * sums.speed + time * shift,
              weight * (sums.speed_square + 2 * shift * sums.speed) + time * shift * shift,
              weight * sums.headway_square,
              0,
              {},
              {},
              {},
              report.observation.gap_min,
              static_cast<int>(report.observation.census.jams)};
    if (const model::Samples* samples = report.samples) {
        leg.h = samples->h;
        leg.v = samples->v;
        if (sampling_.stride > 0 && steps % sampling_.burst() == 0) {
            const int bursts = steps / sampling_.burst();
            leg.bursts = bursts;

            std::ranges::transform(samples->products, leg.products,
                                   [&](double sum) { return sum / cars_; });
        }
    }
    open_.join(leg);
    if (open_.steps < steps_in_batch_) {
        return false;
    }
    batches_.push_back(std::exchange(open_, {}));
    if (batches_.size() == most_batches) {
        merge_neighbours();
    }
    return true;
}

void Averages::merge_neighbours() {
    if (batches_.size() % 2 == 1) {
        open_.join(batches_.back());
    }
    for (std::size_t i = 0; i < batches_.size() / 2; ++i) {
        batches_[i] = batches_[2 * i];
        batches_[i].join(batches_[2 * i + 1]);
    }
    batches_.resize(batches_.size() / 2);
    steps_in_batch_ *= 2;
}

void Averages::correlate_by(model::Sampling sampling, double dt) {
    sampling_ = sampling;
    lag_step_ = sampling.stride * dt;
    while (steps_in_batch_ < sampling.burst()) {
        merge_neighbours();
    }
    const auto forget = [](Batch& batch) {
        batch.bursts = 0;
        std::ranges::fill(batch.products, 0.0);
    };
    std::ranges::for_each(batches_, forget);
    forget(open_);
}

Averages::Batch Averages::total_from(std::size_t first) const {
    Batch total = open_;
    for (const Batch& batch : std::span(batches_).subspan(first)) {
        total.join(batch);
    }
    return total;
}

Summary Averages::from(std::size_t first) const {
    const Batch total = total_from(first);
    const double mean = total.speed / total.time;
    const double variance = std::max(total.speed_square / total.time - mean * mean, 0.0);
    const double headway_variance = total.headway_square / total.time;
    Summary summary{
        {speed_ + mean}, {std::sqrt(variance)}, {std::sqrt(headway_variance)}, {}, {}, 0, total.h,
        total.v,         total.gap_min};

    // By how much each batch moves them.
    const std::span kept = std::span(batches_).subspan(first);
    const double usual_time = (total.time - open_.time) / static_cast<double>(kept.size());
    std::vector<double> speeds, deviations, headways;
    const auto of_root = [](double change, double root) {
        return root > 0 ? change / (2 * root) : 0;
    };
    for (const Batch& batch : kept) {
        const double square =
            batch.speed_square - 2 * mean * batch.speed + mean * mean * batch.time;
        speeds.push_back((batch.speed - mean * batch.time) / usual_time);
        deviations.push_back(of_root(square - variance * batch.time, summary.v_std.value) /
                             usual_time);
        headways.push_back(
            of_root(batch.headway_square - headway_variance * batch.time, summary.h_std.value) /
            usual_time);
    }
    if (kept.size() >= fewest_for_errors) {
        const BatchError of_deviation = batch_error(deviations);
        summary.v_std.error = of_deviation.error;
        summary.independent = of_deviation.independent;
        summary.v_mean.error = error_of_series(speeds);
        summary.h_std.error = error_of_series(headways);
        add_lag(first, speeds, summary);
    }
    return summary;
}

std::vector<double> Averages::product_series(std::size_t first,
                                             std::span<const double> weights) const {
    std::vector<double> series;
    for (const Batch& batch : std::span(batches_).subspan(first)) {
        if (batch.bursts > 0) {
            series.push_back(
                std::inner_product(weights.begin(), weights.end(), batch.products, 0.0) /
                batch.bursts);
        }
    }
    return series.size() < fewest_for_errors ? std::vector<double>() : series;
}

std::optional<int> Averages::best_lag(std::size_t first) const {
    const Batch total = total_from(first);
    const auto best = static_cast<int>(std::ranges::max_element(total.products) - total.products);
    LagWeights weights{};
    weights.at(best) = 1;
    const std::vector<double> series = product_series(first, weights);
    const bool is_plain =
        total.products[best] / total.bursts > plain_correlation * error_of_series(series);
    return is_plain ? std::optional(best) : std::nullopt;
}

void Averages::add_lag(std::size_t first, std::span<const double> speed_series,
                       Summary& summary) const {
    const std::optional<int> best = best_lag(first);
    if (!best) {
        return;
    }

    const Batch total = total_from(first);
    const auto& means = total.products;
    const int last = model::lag_count - 1;
    const bool leans_right = *best < last && (*best == 0 || means[*best + 1] > means[*best - 1]);
    const int first_node =
        std::clamp(*best - lag_nodes / 2 + (leans_right ? 1 : 0), 0, model::lag_count - lag_nodes);
    const auto slope = [&](double x) {
        const LagWeights weights = slope_weights(first_node, x);
        return std::inner_product(weights.begin(), weights.end(), means, 0.0) / total.bursts;
    };
    const double low = std::max(*best - 1, 0);
    const double high = std::min(*best + 1, last);
    if (!(slope(low) > 0 && slope(high) < 0)) {
        return;
    }
    const double peak = root_between(slope, low, high);
    constexpr double aside = 0.25;  // of a stride
    const double bend = (slope(peak - aside) - slope(peak + aside)) / (2 * aside);

    const double lag = peak * lag_step_;
    std::vector<double> lags = product_series(first, slope_weights(first_node, peak));
    std::vector<double> backward(lags.size());
    for (std::size_t i = 0; i < lags.size(); ++i) {
        lags[i] *= lag_step_ / bend;
        backward[i] =
            headway_ * lags[i] / (lag * lag) + speed_series[speed_series.size() - lags.size() + i];
    }
    if (const double error = error_of_series(lags); error < vaguest_lag * lag) {
        summary.lag = {lag, error};
        summary.v_B = {headway_ / lag - summary.v_mean.value, error_of_series(backward)};
    }
}

std::vector<double> Averages::speed_deviations() const {
    std::vector<double> deviations(batches_.size());
    std::ranges::transform(batches_, deviations.begin(), [](const Batch& batch) {
        return std::sqrt(
            std::max(batch.speed_square / batch.time - std::pow(batch.speed / batch.time, 2), 0.0));
    });
    return deviations;
}

std::vector<double> Averages::headway_deviations() const {
    std::vector<double> deviations(batches_.size());
    std::ranges::transform(batches_, deviations.begin(), [](const Batch& batch) {
        return std::sqrt(batch.headway_square / batch.time);
    });
    return deviations;
}

std::vector<double> Averages::jam_counts() const {
    std::vector<double> counts(batches_.size());
    std::ranges::transform(batches_, counts.begin(), &Batch::jams);
    if (open_.steps > 0) {
        counts.push_back(open_.jams);
    }
    return counts;
}

std::vector<double> Averages::mean_speeds() const {
    std::vector<double> speeds(batches_.size());
    std::ranges::transform(batches_, speeds.begin(), [this](const Batch& batch) {
        return speed_ + batch.speed / batch.time;
    });
    return speeds;
}

}  // namespace rondo
