#include "fit/doubts.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <numeric>

#include "fit/fit.hpp"
#include "rondo/error.hpp"

namespace rondo {
namespace {

/// Of the speeds' range. A thinner loop hardly bends the fit.
constexpr double thinnest_loop = 0.01;
/// The correlation of the misses with the headway's change from row to row, which is 1 on an
/// ellipse; and the standard deviations by which that must exceed chance.
constexpr double circling = 0.3, beyond_chance = 4;
/// Round a loop the headway comes back by at least this share of the way that it goes.
constexpr double least_return = 0.25;

/// The middle of the headways' range is cut into at most so many strips, of at least so many
/// points.
constexpr std::size_t most_strips = 12, fewest_in_strip = 12;
/// Of the misses' variance in a strip, explained by splitting them into an upper and a lower group.
/// Normal noise gives 0.64, even noise 0.75, and two arcs 1.
constexpr double hollow = 0.88;

/// A parameter is undetermined if its standard error is above this share of its size.
constexpr double vague = 0.3;
/// Of the speeds' range: no data are trusted to be more exact, or rounding would fix anything.
constexpr double least_noise = 1e-4;

Interval range_of(const TableRows& points, double model::Point::*member) {
    const auto [least, greatest] = std::ranges::minmax(points, {}, member);
    return {least.*member, greatest.*member};
}

/// From the order of the rows: a car is above the curve as its gap closes, and below as it opens.
bool circle(const TableRows& misses) {
    double area = 0, miss_squares = 0, change_squares = 0, opening = 0, closing = 0;
    for (std::size_t i = 1; i + 1 < misses.size(); ++i) {
        const double change = misses[i + 1].headway - misses[i - 1].headway;
        area += misses[i].speed * change;
        miss_squares += misses[i].speed * misses[i].speed;
        change_squares += change * change;
        (change > 0 ? opening : closing) += std::abs(change);
    }
    const double by_chance = 1 / std::sqrt(static_cast<double>(misses.size()));
    return std::min(opening, closing) > least_return * std::max(opening, closing) &&
           std::abs(area) > std::max(circling, beyond_chance * by_chance) *
                                std::sqrt(miss_squares * change_squares);
}

bool are_in_two_groups(const std::vector<double>& values, double least_apart) {
    const auto count = static_cast<double>(values.size());
    const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
    double squares = 0, above = 0, excess = 0;
    for (const double value : values) {
        squares += (value - mean) * (value - mean);
        above += value > mean ? 1 : 0;
        excess += std::max(value - mean, 0.0);
    }
    const double apart = excess / above + excess / (count - above);
    const bool are_both_large = std::min(above, count - above) > count / 8;
    return are_both_large && apart > least_apart && apart * excess > hollow * squares;
}

/// In any order: at the middle headways they lie on two arcs, with next to nothing between.
bool are_hollow(const TableRows& misses, double least_apart) {
    const Interval all = range_of(misses, &model::Point::headway);
    const std::size_t count =
        std::clamp<std::size_t>(misses.size() / (8 * fewest_in_strip), 2, most_strips);
    std::vector<std::vector<double>> strips(count);
    for (const auto& [h, miss] : misses) {
        if (const double place = 0.5 + 2 * (h - all.middle()) / all.width();
            place >= 0 && place < 1) {
            strips[static_cast<std::size_t>(place * static_cast<double>(count))].push_back(miss);
        }
    }
    const auto split = std::ranges::count_if(strips, [&](const std::vector<double>& strip) {
        return strip.size() >= fewest_in_strip && are_in_two_groups(strip, least_apart);
    });
    return 3 * static_cast<std::size_t>(split) > 2 * count;
}

/// A place on the axis of headways is judged against the data's range, and not against itself.
double size_of(const model::Parameter& parameter, double value, const OvFunction& fitted,
               const TableRows& points) {
    if (std::string_view(parameter.name).starts_with("h_")) {
        return range_of(points, &model::Point::headway).width();
    }
    // These may well be 0: an offset of a function of size 1, or a slope beside a steeper one.
    return parameter.domain == model::Domain::any            ? std::max(std::abs(value), 1.0)
           : parameter.domain == model::Domain::non_negative ? std::max(value, fitted.slopes().high)
                                                             : value;
}

/// Of V at each point, for a change of one parameter by `size`.
Eigen::VectorXd response(const OvFunction& fitted, std::size_t parameter, double size,
                         const TableRows& points) {
    Eigen::VectorXd change = Eigen::VectorXd::Zero(std::ssize(points));
    constexpr double nudge = 1e-6;
    for (const double share : {nudge, -nudge}) {
        model::Definition definition = fitted.definition();
        definition.values[parameter] += share * size;
        try {
            const OvFunction moved(fitted.kind(), std::move(definition));
            std::ranges::transform(points, change.data(), [&](const model::Point& point) {
                return (moved.speed(point.headway) - fitted.speed(point.headway)) / share;
            });
            break;
        } catch (const InputError&) {  // it is at the edge of what its kind allows
            continue;
        }
    }
    return change;
}

}  // namespace

bool go_round_a_loop(const OvFunction& fitted, const TableRows& points) {
    const double least_width = thinnest_loop * range_of(points, &model::Point::speed).width();
    TableRows misses = points;
    for (auto& [h, speed] : misses) {
        speed -= fitted.speed(h);
    }
    return (residual(fitted, points) > least_width && circle(misses)) ||
           are_hollow(misses, 2 * least_width);
}

std::vector<std::string> undetermined_parameters(const OvFunction& fitted,
                                                 const TableRows& points) {
    const std::span parameters = fitted.info().parameters;
    if (parameters.empty() || fitted.smoothness() == model::Smoothness::discontinuous) {
        return {};
    }
    const Eigen::Index count = std::ssize(parameters);
    const double noise = std::max(residual(fitted, points),
                                  least_noise * range_of(points, &model::Point::speed).width());
    std::vector<Eigen::VectorXd> responses;
    for (std::size_t i = 0; i < parameters.size(); ++i) {
        const double size = size_of(parameters[i], fitted.definition().values[i], fitted, points);
        responses.emplace_back(response(fitted, i, size, points) / noise);
    }
    // With a faint prior of ten sizes, so that a parameter with no effect has an error too.
    constexpr double prior = 0.01;
    const Eigen::MatrixXd information =
        Eigen::MatrixXd::NullaryExpr(count, count, [&](Eigen::Index i, Eigen::Index j) {
            return responses[i].dot(responses[j]) + (i == j ? prior : 0);
        });
    const Eigen::LDLT<Eigen::MatrixXd> solver(information);
    std::vector<std::string> names;
    for (Eigen::Index i = 0; i < count; ++i) {
        const Eigen::VectorXd unit = Eigen::VectorXd::Unit(count, i);
        const Eigen::VectorXd covariances = solver.solve(unit);
        if (!(covariances(i) > 0 && covariances(i) < vague * vague)) {
            names.emplace_back(parameters[i].name);
        }
    }
    return names;
}

}  // namespace rondo
