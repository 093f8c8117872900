#include <Eigen/Cholesky>
#include <algorithm>
#include <boost/math/tools/minima.hpp>

#include "fit/fit.hpp"

namespace rondo {
namespace {

using Knots = std::vector<double>;

/// Fits speeds at given knots, in a time that does not depend on the number of points.
class PolylineFit {
public:
    struct Solution {
        double squares;
        Eigen::VectorXd rises;  ///< the first knot's speed, then each segment's rise
    };

    explicit PolylineFit(const std::vector<model::Point>& scatter) : scatter_(scatter), sums_(1) {
        for (const auto& [h, v] : scatter) {
            const Sums& s = sums_.back();
            const long double x = h;
            sums_.push_back({s.n + 1, s.h + x, s.hh + x * x, s.v + v, s.hv + x * v});
            speed_squares_ += static_cast<long double>(v) * v;
        }
    }

    /// The model is a constant plus a ramp from 0 to 1 over each segment; no ramp may fall.
    [[nodiscard]] Solution solve(const Knots& knots) const {
        const auto size = static_cast<Eigen::Index>(knots.size());
        Eigen::MatrixXd gram(size, size);
        Eigen::VectorXd target(size);
        const Sums& all = sums_.back();
        gram(0, 0) = static_cast<double>(all.n);
        target(0) = static_cast<double>(all.v);
        for (Eigen::Index i = 1; i < size; ++i) {
            const long double start = knots[i - 1];
            const long double width = knots[i] - start;
            const Sums& from = up_to(knots[i - 1]);
            const Sums& to = up_to(knots[i]);
            const long double n = to.n - from.n;
            const long double h = to.h - from.h;
            const auto sum = static_cast<double>((h - start * n) / width + all.n - to.n);
            gram.row(i).head(i).setConstant(sum);
            gram.col(i).head(i).setConstant(sum);
            gram(i, i) = static_cast<double>((to.hh - from.hh - 2 * start * h + start * start * n) /
                                                 (width * width) +
                                             all.n - to.n);
            target(i) = static_cast<double>((to.hv - from.hv - start * (to.v - from.v)) / width +
                                            all.v - to.v);
        }
        Eigen::MatrixXd held = gram;
        Eigen::VectorXd wanted = target;
        while (true) {
            const Eigen::VectorXd rises = held.ldlt().solve(wanted);
            Eigen::Index falling = 0;
            if (!(rises.tail(size - 1).minCoeff(&falling) < 0)) {
                return {static_cast<double>(speed_squares_ - 2 * rises.dot(target) +
                                            rises.dot(gram * rises)),
                        rises};
            }
            held.row(++falling).setZero();
            held.col(falling).setZero();
            held(falling, falling) = 1;
            wanted(falling) = 0;
        }
    }

    [[nodiscard]] double speed_squares() const { return static_cast<double>(speed_squares_); }

private:
    struct Sums {
        long double n, h, hh, v, hv;
    };

    [[nodiscard]] const Sums& up_to(double headway) const {
        return sums_[std::ranges::upper_bound(scatter_, headway, {}, &model::Point::headway) -
                     scatter_.begin()];
    }

    const std::vector<model::Point>& scatter_;
    std::vector<Sums> sums_;
    long double speed_squares_ = 0;
};

class KnotSearch {
public:
    explicit KnotSearch(const std::vector<model::Point>& scatter) : fit_(scatter) {
        constexpr std::size_t places = 60;
        for (std::size_t i = 0; i <= places; ++i) {
            candidates_.push_back(scatter[(scatter.size() - 1) * i / places].headway);
        }
        // A shorter segment would fit noise with a steep slope, and so ruin the critical a.
        const double bulk = candidates_[places * 3 / 4] - candidates_[places / 4];
        shortest_ = (bulk > 0 ? bulk : (candidates_.back() - candidates_.front()) / 2) / 12;
    }

    [[nodiscard]] const PolylineFit& fit() const { return fit_; }

    /// `knots` with one more, where it helps most; unchanged if there is no room.
    [[nodiscard]] Knots extended(const Knots& knots) const {
        Knots best = knots;
        double least = std::numeric_limits<double>::infinity();
        for (const double candidate : candidates_) {
            Knots trial = knots;
            trial.insert(std::ranges::upper_bound(trial, candidate), candidate);
            if (std::ranges::adjacent_find(trial, [&](double p, double q) {
                    return q - p < 0.999 * shortest_;
                }) == trial.end()) {
                if (const double squares = relax(trial, 2); squares < least) {
                    least = squares;
                    best = trial;
                }
            }
        }
        relax(best, 30);
        return best;
    }

    /// Moves each knot in turn to its best place between its neighbours.
    double relax(Knots& knots, int sweeps) const {
        double least = fit_.solve(knots).squares;
        for (int turn = 0; turn < sweeps * std::ssize(knots); ++turn) {
            const std::size_t i = turn % knots.size();
            const Interval room{
                i == 0 ? candidates_.front() : knots[i - 1] + shortest_,
                i + 1 == knots.size() ? candidates_.back() : knots[i + 1] - shortest_};
            Knots trial = knots;
            const auto squares_at = [&](double share) {
                trial[i] = room.low + share * room.width();
                return fit_.solve(trial).squares;
            };
            if (room.width() > 0) {
                const double share =
                    boost::math::tools::brent_find_minima(squares_at, 0.0, 1.0, sweeps > 2 ? 24 : 8)
                        .first;
                if (const double squares = squares_at(share); squares < least) {
                    least = squares;
                    knots = trial;
                }
            }
        }
        return least;
    }

private:
    PolylineFit fit_;
    Knots candidates_;
    double shortest_;
};

}  // namespace

Ov fit_table(const std::vector<model::Point>& scatter, int segments) {
    constexpr int most_chosen = 6;
    const KnotSearch search(scatter);
    const auto count = static_cast<double>(scatter.size());
    Knots knots{scatter.front().headway, scatter.back().headway};
    search.relax(knots, 30);
    Knots best = knots;
    double best_score = std::numeric_limits<double>::infinity();
    for (int made = 1; made <= (segments > 0 ? segments : most_chosen); ++made) {
        knots = made > 1 ? search.extended(knots) : knots;
        // Schwarz's criterion, with a knot's place counted twice because it is searched for.
        const double squares = std::max(search.fit().solve(knots).squares,
                                        1e-12 * search.fit().speed_squares() + 1e-300);
        const double score =
            count * std::log(squares) + 3 * static_cast<double>(knots.size()) * std::log(count);
        if (segments > 0 || made == 1 ||
            (score < best_score && 3 * knots.size() <= scatter.size())) {
            best = knots;
            best_score = score;
        }
    }
    const Eigen::VectorXd rises = search.fit().solve(best).rises;
    std::vector<model::Point> rows(best.size());
    double speed = 0;
    for (std::size_t i = 0; i < best.size(); ++i) {
        rows[i] = {best[i], speed += rises(static_cast<Eigen::Index>(i))};
    }
    return tabulated_ov(std::move(rows));
}

double residual(const OvFunction& ov, const std::vector<model::Point>& scatter) {
    double squares = 0;
    for (const auto& [h, v] : scatter) {
        squares += (v - ov.speed(h)) * (v - ov.speed(h));
    }
    return std::sqrt(squares / static_cast<double>(scatter.size()));
}

}  // namespace rondo
