#include "theory/lap_map.hpp"

#include "theory/interruption.hpp"

namespace rondo::theory {
namespace {

/// Of a disturbance. What gets further than this in one T is lost in rounding anyway.
constexpr double negligible = 1e-14;
/// In one T most disturbances get no further back than this many cars.
constexpr int usual_reach = 14;
/// Where each T must be stepped through, more and shorter parts of a lap take fewer steps in all.
constexpr int parts_of_lap = 8;
/// A matrix is squared until its lags times the length of a row are this many times the cars.
/// Another squaring would then cost more than it saves.
constexpr int worth_squaring = 4;

}  // namespace

LapMap::LapMap(const DisturbanceFlow& flow)
    : flow_(flow), shift_(flow.time_shift()), lags_(flow.cars()) {
    const int cars = flow.cars();
    shift_.head(cars).array() -= shift_.head(cars).mean();
    shift_.normalize();
    if (flow.has_past()) {
        lags_ = cars / parts_of_lap + 1;
        lags_ += (cars - lags_) % 2;
        return;
    }
    for (int reach = usual_reach; powers_.empty(); reach *= 2) {
        if (std::optional<Sparse> matrix = one_lag(reach)) {
            powers_.push_back(std::move(*matrix));
        }
    }
    for (int lags = 2; lags <= cars && lags * powers_.back().nonZeros() / size() <
                                           Eigen::Index{2} * worth_squaring * cars;
         lags *= 2) {
        Sparse square = powers_.back() * powers_.back();
        square.prune(1.0, negligible);
        powers_.push_back(std::move(square));
    }
}

// A disturbance spreads only backward, so cars that are `reach` apart can be disturbed together.
std::optional<LapMap::Sparse> LapMap::one_lag(int reach) const {
    const int cars = flow_.cars();
    const int groups = std::max(cars / reach, 1);
    const auto first_of = [&](int group) { return group * cars / groups; };
    std::vector<Eigen::Triplet<double>> entries;
    for (int trial = 0; trial < 2 * ((cars + groups - 1) / groups); ++trial) {
        const int part = trial % 2 * cars;
        std::vector<int> sources;
        Disturbance x = Disturbance::Zero(size());
        for (int group = 0; group < groups; ++group) {
            if (const int car = first_of(group) + trial / 2; car < first_of(group + 1)) {
                sources.push_back(car);
                x[part + car] = 1;
            }
        }
        flow_.advance(x);
        sources.push_back(sources.front() + cars);
        for (std::size_t i = 0; i + 1 < sources.size(); ++i) {
            for (int car = sources[i]; car < sources[i + 1]; ++car) {
                const int renumbered = (car + cars - 1) % cars;
                for (const int row : {renumbered, cars + renumbered}) {
                    if (std::abs(x[row]) <= negligible) {
                        continue;
                    }
                    if (groups > 1 && car + 1 == sources[i + 1]) {
                        return std::nullopt;
                    }
                    entries.emplace_back(row, part + sources[i], x[row]);
                }
            }
        }
    }
    Sparse matrix(size(), size());
    matrix.setFromTriplets(entries.begin(), entries.end());
    return matrix;
}

void LapMap::take_out_neutral(Disturbance& x) const {
    x.head(flow_.cars()).array() -= x.head(flow_.cars()).mean();
    x -= shift_.dot(x) * shift_;
}

void LapMap::apply(Disturbance& x) const {
    heed_stop_flag();
    std::size_t power = powers_.empty() ? 0 : powers_.size() - 1;
    for (int left = lags_; left > 0; left -= 1 << power) {
        while (1 << power > left) {
            --power;
        }
        if (powers_.empty()) {
            flow_.advance(x);
        } else {
            x = powers_[power] * x;
        }
        take_out_neutral(x);
    }
}

}  // namespace rondo::theory
