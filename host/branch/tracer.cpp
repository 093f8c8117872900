#include "branch/tracer.hpp"

#include <algorithm>
#include <complex>
#include <numbers>
#include <utility>

#include "branch/hopf.hpp"
#include "branch/plateaus.hpp"

namespace rondo::theory {
namespace {

/// A step of 1 would change a wave by about its own size.
constexpr double first_stride = 0.05, longest = 0.25, shortest = 1e-7;
/// Where steps must be this short, the rough grid may be to blame.
constexpr double suspect_step = 1e-4;
constexpr int most_per_lag = 128;
/// A corner that even a step this short would pass is taken. Much nearer to it, a finer grid may
/// have it on the other side.
constexpr double corner_step = 4e-3;
/// In radians. Steps aim at the first turn of the tangent; beyond the second, one may have landed
/// on another branch.
constexpr double usual_turn = 0.25, sharpest_turn = 0.6;
constexpr double most_lengthening = 1.7;
/// Of the swing. So no step gets through uniform flow, where it would find the same branch again.
constexpr double most_shrinking = 0.4;
/// For a smooth picture, one step takes at most these shares of the range, of the swing or V's
/// width, and of T.
constexpr double range_share = 0.025, swing_share = 0.04, lag_share = 0.02;
/// Of the headways over which V changes. No jam that is held by V is this much higher.
constexpr double runaway = 100;
/// Of the swing: the branch is back at its start.
constexpr double same_swing = 0.01;
/// The tangent turns right round in a loop, which takes at least this many steps.
constexpr int least_loop = 10;
/// A branch has a hundred or two.
constexpr int most_solutions = 3000;

std::complex<double> first_harmonic(const Wave& wave) {
    std::complex<double> sum;
    for (int node = 0; node < wave.size(); ++node) {
        sum +=
            (wave.h[node] - wave.h[0]) * std::polar(1.0, 2 * std::numbers::pi * node / wave.size());
    }
    return sum;
}

}  // namespace

Tracer::Tracer(const Family& family, Solution start, bool is_drawn)
    : family_(family),
      is_drawn_(is_drawn),
      solution_(start),
      origin_(std::move(start)),
      first_value_(solution_.value),
      first_swing_(solution_.wave().swing()),
      first_climb_(solution_.climb()),
      next_step_(first_stride) {}

bool Tracer::prepare_origin() {
    origin_ = solution_;
    if (std::exchange(wants_finer_grid_, false) && origin_.wave().per_lag < most_per_lag) {
        Solution finer = refined(origin_);
        if (correct(family_, finer, family_.is_at_edge(finer.value) ? Hold::value : Hold::place)) {
            origin_ = std::move(finer);
        }
    }
    return fit_plateaus(family_, origin_);
}

double Tracer::longest_step() const {
    const Wave& wave = origin_.wave();
    const double growth = origin_.growth();
    double step = std::min(longest, safe_share(origin_.ring.law(), wave, origin_.tangent));
    step = growth < 0 ? std::min(step, most_shrinking / -growth) : step;
    if (!is_drawn_) {
        return step;
    }
    const double height = std::max(origin_.ring.ov->shape().width / wave.swing(), 1.0);
    return std::min(
        {step, range_share * family_.range.width() / family_.scale / std::abs(origin_.climb()),
         swing_share * height / std::abs(growth),
         lag_share * wave.swing() / std::abs(origin_.tangent[wave.size()])});
}

std::optional<Solution> Tracer::try_step() {
    step_ = std::min(next_step_, longest_step());
    const double climb = origin_.climb();
    const double edge = climb > 0 ? family_.range.high : family_.range.low;
    const double to_edge = (edge - origin_.value) / (climb * family_.scale);
    // A little early, so that the last two points are not nearly the same.
    constexpr double early = 1.1;
    const bool lands = to_edge < early * step_;
    step_ = lands ? to_edge : step_;
    next_step_ = step_ / 2;

    std::optional<Solution> next =
        stepped(family_, origin_, step_, lands ? std::optional(edge) : std::nullopt);
    if (!next || next->has_stop() != origin_.has_stop()) {
        next = step_ < corner_step ? past_corner(family_, origin_, corner_step) : std::nullopt;
        step_ = next ? corner_step : step_;
        next_step_ = next ? 2 * corner_step : next_step_;
        return next;
    }
    if (lands && next->climb() * climb <= 0) {
        return std::nullopt;
    }
    for (const auto spare : {&MeanHeadway::spare_low, &MeanHeadway::spare_high}) {
        if (const double left = next->cycle.mean.*spare; left < -most_overdrawn) {
            next_step_ = step_ * origin_.cycle.mean.*spare / (origin_.cycle.mean.*spare - left);
            return std::nullopt;
        }
    }
    const double turn = std::acos(std::min(next->cosine(origin_.tangent), 1.0));
    if (turn > sharpest_turn) {
        return std::nullopt;
    }
    next_step_ = step_ * std::min(usual_turn / turn, most_lengthening);
    return next;
}

std::optional<Ending> Tracer::ending_at(const Solution& next) const {
    const Wave& wave = next.wave();
    const model::Shape& shape = next.ring.ov->shape();
    if (family_.is_at_edge(next.value)) {
        return Ending::left_range;
    }
    if (wave.swing() < least_swing(next.ring) && next.growth() < 0) {
        return Ending::shrank;
    }
    if (wave.swing() > runaway * (shape.width + shape.knots.back() - shape.knots.front())) {
        return Ending::unbounded;
    }
    const double share = (first_value_ - origin_.value) / (next.value - origin_.value);
    const double swing_there = std::lerp(origin_.wave().swing(), wave.swing(), share);
    if (steps_ > least_loop && share > 0 && share <= 1 && next.climb() * first_climb_ > 0 &&
        std::abs(swing_there / first_swing_ - 1) < same_swing) {
        return Ending::closed;
    }
    return steps_ < most_solutions ? std::nullopt : std::optional(Ending::too_long);
}

bool Tracer::advance() {
    if (ending_) {
        return false;
    }
    ending_ = Ending::stuck;
    if (!prepare_origin()) {
        return false;
    }
    std::optional<Solution> next;
    for (bool has_refined = false; !(next = try_step());) {
        if (!(next_step_ > shortest)) {
            return false;
        }
        if (next_step_ < suspect_step && !std::exchange(has_refined, true)) {
            refine_grid();
            if (!prepare_origin()) {
                return false;
            }
            next_step_ = first_stride;
        }
    }
    const Wave& wave = next->wave();
    if (!next->ring.ov->headways().holds({wave.h[wave.lowest()], wave.h[wave.highest()]})) {
        ending_ = Ending::left_formula;
        return false;
    }
    // Beyond that point lies the same branch again, shifted by one jam.
    if ((first_harmonic(wave) / first_harmonic(origin_.wave())).real() <= 0) {
        ending_ = Ending::more_jams;
        return false;
    }
    ++steps_;
    ending_ = ending_at(*next);
    solution_ = std::move(*next);
    return true;
}

}  // namespace rondo::theory
