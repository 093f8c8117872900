#include "law/flow_survey.hpp"

#include <algorithm>
#include <array>

#include "law/roughness.hpp"
#include "support/fail.hpp"
#include "support/roots.hpp"

namespace rondo {
namespace {

/// Gaps and speeds are tried over these powers of 2, which hold any usual unit.
constexpr int least_octave = -12, greatest_octave = 18, samples_in_octave = 3;
/// Between two samples V is taken to have no feature if their slopes foretell its change to this
/// share of that change, or to the second share of the speed.
constexpr double foretold_share = 0.01, negligible_share = 1e-5;
/// For one interval, and for all: a table's corners are known, and any other law has few.
constexpr int most_halvings = 12, most_added_samples = 2000;
/// Of the steepest slope. A change below the first is rounding, and a V that ends steeper than the
/// second has no bound.
constexpr double slope_rounding = 1e-9, unbounded_slope = 1e-5;
/// Of V's rise: it is left out at either end of the headways over which V rises.
constexpr double tail_share = 0.05;

double nth_sample(int i) { return std::exp2(least_octave + 1.0 * i / samples_in_octave); }
constexpr int sample_count = (greatest_octave - least_octave) * samples_in_octave + 1;

struct Sample {
    double h, speed, slope;
    std::uint64_t regime;
};

class FlowSurvey {
public:
    FlowSurvey(const Driver& driver, const Ov& given, double a)
        : driver_(driver),
          found_(std::make_shared<Derivation>(Derivation{{driver, given, a}})),
          origin_(std::isfinite(response().contact()) ? response().contact() : 0) {}

    Ov run() {
        find_lapses();
        take_samples();
        const model::Shape shape = find_shape();
        find_rates(shape);
        found_->bars_contact = bars_contact(*found_, shape.width);
        found_->smoothness = has_jumps(*found_, shape) ? model::Smoothness::jumps
                             : response().has_cases() || driver_.limits_acceleration() ||
                                     std::isfinite(driver_.min_speed)
                                 ? model::Smoothness::corners
                                 : model::Smoothness::smooth;
        const Derivation* own = found_.get();
        return std::make_shared<OvFunction>(
            [own](double h) { return own->speed(h); },
            [own](double h) { return sample_of(*own, h).slope; }, shape,
            std::min(found_->smoothness, model::Smoothness::corners), found_);
    }

private:
    [[nodiscard]] const Response& response() const { return found_->response; }

    static Sample sample_of(const Derivation& law, double h) {
        const double speed = law.speed(h);
        const Dual f = law.response.about_flow(h, speed);
        const std::optional<Lapse> lapse = law.fatal_lapse({h, h});
        const bool is_level = h <= law.response.contact() || law.is_held(f, speed) ||
                              !std::isfinite(f.by_h / f.by_v) ||
                              (lapse && lapse->kind == Lapse::Kind::none);
        return {h, speed, is_level ? 0 : -f.by_h / f.by_v, is_level ? 1 : f.regime};
    }

    /// Speeds below 0 are searched only where there is no other flow: the usual laws have a second
    /// root there, which no car comes near.
    [[nodiscard]] std::optional<Lapse::Kind> lapse_at(double h) const {
        using enum Lapse::Kind;
        const double own = flow_speed(response(), h);
        if (std::isnan(own)) {
            return none;
        }
        const double slowest = std::max(driver_.min_speed, std::min(own, 0.0));
        constexpr int even_samples = 32;  // up to three times its own speed
        std::array<double, sample_count + even_samples> speeds{};
        for (int i = 0; i < sample_count + even_samples; ++i) {
            speeds.at(i) = slowest + (i < sample_count ? nth_sample(i)
                                                       : (i - sample_count + 0.5) * 3 /
                                                             even_samples * (own - slowest));
        }
        std::ranges::sort(speeds);
        int falls = 0, rises = 0, zeros = 0;
        bool was_gaining = true;
        for (const double v : speeds) {
            const double f = response().unlimited(h, v, 0);
            zeros += f == 0 && v != own ? 1 : 0;
            if (std::abs(f) > 0 && std::exchange(was_gaining, f > 0) != (f > 0)) {
                ++(f > 0 ? rises : falls);
            }
        }
        if (falls > 1 || zeros > 1) {
            return several;
        }
        if (const Dual f = found_->response.about_flow(h, own);
            !found_->is_held(f, own) && !(f.by_v < 0 && std::isfinite(f.by_v))) {
            return neutral;
        }
        return rises > 0 ? std::optional(also_repelling) : std::nullopt;
    }

    void find_lapses() {
        std::vector<Lapse> lapses;
        std::optional<Lapse::Kind> before;
        bool has_sound = false;
        for (int i = 0; i < sample_count; ++i) {
            const double h = origin_ + nth_sample(i);
            const std::optional<Lapse::Kind> kind = lapse_at(h);
            has_sound = has_sound || !kind || kind == Lapse::Kind::also_repelling;
            if (kind != before) {
                const Interval edge =
                    i == 0 ? Interval{-HUGE_VAL, -HUGE_VAL}
                           : change_between({origin_ + nth_sample(i - 1), h},
                                            [&](double x) { return lapse_at(x) == before; });
                if (before) {
                    lapses.back().headways.high = edge.high;
                }
                if (kind) {
                    lapses.push_back({*kind, {edge.low, HUGE_VAL}});
                }
                before = kind;
            }
        }
        if (!has_sound) {
            refuse("{}", Lapse{lapses.back().kind, {-HUGE_VAL, HUGE_VAL}}.described());
        }
        found_->lapses = std::move(lapses);
    }

    /// Adds all up to `next`, with a knot at each corner or jump on the way.
    void sample_up_to(const Sample& next, int halvings) {
        const Sample last = samples_.back();
        const double change = next.speed - last.speed;
        const double miss = std::abs(change - (last.slope + next.slope) / 2 * (next.h - last.h));
        const bool may_add = added_ < most_added_samples && halvings < most_halvings;
        if (may_add && last.regime != next.regime) {
            const Interval edge = change_between({last.h, next.h}, [&](double h) {
                return sample_of(*found_, h).regime == last.regime;
            });
            added_ += 2;
            knots_.push_back(edge.high);
            sample_up_to(sample_of(*found_, edge.low), halvings + 1);
            samples_.push_back(sample_of(*found_, edge.high));
            sample_up_to(next, halvings + 1);
        } else if (may_add && miss > foretold_share * std::abs(change) +
                                         negligible_share * std::abs(next.speed)) {
            ++added_;
            sample_up_to(sample_of(*found_, (last.h + next.h) / 2), halvings + 1);
            sample_up_to(next, halvings + 1);
        } else {
            samples_.push_back(next);
        }
    }

    void take_samples() {
        if (driver_.info().reads_ov) {
            knots_ = response().given()->shape().knots;
            std::erase_if(knots_, [this](double h) { return h <= response().contact(); });
        }
        std::vector<double> headways = knots_;
        for (int i = 0; i < sample_count; ++i) {
            headways.push_back(origin_ + nth_sample(i));
        }
        std::ranges::sort(headways);
        samples_.push_back(sample_of(*found_, headways.front()));
        for (const double h : std::span(headways).subspan(1)) {
            sample_up_to(sample_of(*found_, h), 0);
        }
        // Where V is far below 0 no jam has been seen, and it may be infinitely steep.
        const auto forward =
            std::ranges::find_if(samples_, [](const Sample& at) { return at.speed >= 0; });
        if (forward != samples_.begin() && forward != samples_.end() && !driver_.info().reads_ov) {
            const double foot = root_between([this](double h) { return found_->speed(h); },
                                             forward[-1].h, forward->h);
            forward[-1] = sample_of(*found_, knots_.emplace_back(foot));
            samples_.erase(samples_.begin(), forward - 1);
        }
    }

    model::Shape find_shape() {
        steepest_ = std::ranges::max(samples_, {}, &Sample::slope);
        double trend = 0;
        for (std::size_t i = 1; i < samples_.size(); ++i) {
            const double change = samples_[i].slope - samples_[i - 1].slope;
            if (std::abs(change) > slope_rounding * steepest_.slope &&
                change * std::exchange(trend, change) < 0) {
                knots_.push_back(samples_[i - 1].h);
            }
        }
        if (knots_.empty()) {
            knots_.push_back(steepest_.h);
        }
        std::ranges::sort(knots_);
        knots_.erase(std::unique(knots_.begin(), knots_.end()), knots_.end());

        // A V with no bound is cut off as far beyond its last knot as that is from 0.
        const bool is_bounded = samples_.back().slope <= unbounded_slope * steepest_.slope;
        const double last =
            is_bounded ? samples_.back().h : knots_.back() + std::max(std::abs(knots_.back()), 1.0);
        Interval& speeds = found_->speeds = Interval{}.with(found_->speed(last));
        for (const Sample& sample : samples_) {
            speeds = sample.h < last ? speeds.with(sample.speed) : speeds;
        }
        if (speeds.width() == 0 && speeds.low == driver_.min_speed) {
            refuse(
                "no car gains speed from {:g}, however long its gap; lower min_speed, or raise the "
                "speed that it aims at",
                speeds.low);
        }
        const auto headway_at = [&](double share) {
            const double level = std::lerp(speeds.low, speeds.high, share);
            const auto above =
                std::ranges::find_if(samples_, [&](const Sample& at) { return at.speed >= level; });
            return above == samples_.begin() || above == samples_.end()
                       ? knots_.front()
                       : root_between([&](double h) { return found_->speed(h) - level; },
                                      above[-1].h, above->h);
        };
        found_->rising = {headway_at(tail_share), headway_at(1 - tail_share)};
        // A V that only jumps has no slope. Its cars then pass through it in their own time.
        const double h = steepest_.slope > 0 ? steepest_.h : found_->rising.high;
        found_->damping = std::abs(found_->response.about_flow(h, found_->speed(h)).by_v);
        const double width =
            speeds.width() / (steepest_.slope > 0 ? steepest_.slope : found_->damping);
        return {knots_, width > 0 && std::isfinite(width) ? width : 1, std::nullopt};
    }

    // No jam's T is much longer than the inverse of the critical slope, at its foot or halfway up.
    // But a limit can hold the cars back for as long as they take to open a gap.
    void find_rates(const model::Shape& shape) {
        if (!(found_->damping > 0 && std::isfinite(found_->damping))) {
            refuse("{}", Lapse{Lapse::Kind::neutral, {steepest_.h, steepest_.h}}.described());
        }
        // Just above the foot, the derivatives that about_flow() takes aside are still finite.
        const auto moving = std::ranges::find_if(
            samples_, [&](const Sample& at) { return at.speed > driver_.min_speed; });
        if (moving != samples_.begin() && moving != samples_.end() &&
            !std::isfinite(response().unlimited_slopes(moving->h, driver_.min_speed, 0).by_v)) {
            refuse(
                "the acceleration of the slowest car changes infinitely fast with its speed, which "
                "no time step can follow; use an exponent of 1 or more");
        }
        const double weakest = std::min(driver_.max_accel, driver_.max_decel);
        double slope = std::sqrt(2 * weakest / shape.width);
        for (const double h :
             {found_->rising.low, steepest_.slope > 0 ? steepest_.h : found_->rising.high,
              found_->rising.middle()}) {
            const double v = found_->speed(h);
            const Dual f = found_->response.about_flow(h, v);
            // Some laws heed dv only once it is as large as in a front.
            const double dv = found_->speeds.width() / 4;
            const double in_front = (response().unlimited_slopes(h, v, dv).by_dv +
                                     response().unlimited_slopes(h, v, -dv).by_dv) /
                                    2;
            slope = f.by_v < 0 ? std::min(slope, std::fmax(std::max(f.by_dv, 0.0),
                                                           std::min(in_front, steepest_.slope)) -
                                                     f.by_v / 2)
                               : slope;
        }
        found_->sensitivity = std::isfinite(slope) ? 2 * slope : found_->damping;
    }

    Driver driver_;
    std::shared_ptr<Derivation> found_;
    double origin_;  ///< of the gaps
    std::vector<Sample> samples_;
    std::vector<double> knots_;
    Sample steepest_{};
    int added_ = 0;
};

}  // namespace

double flow_speed(const Response& response, double h) {
    const double floor = response.min_speed();
    const double start = std::max(floor, 0.0);
    if (h <= response.contact()) {
        return start;
    }
    const double push = response.unlimited(h, start, 0);
    if (push == 0 || std::isnan(push) || (push < 0 && start == floor)) {
        return std::isnan(push) ? NAN : start;
    }
    // A stride may go beyond the root, to where the law has no value.
    const auto f = [&](double v) {
        const double own = v < floor ? NAN : response.unlimited(h, v, 0);
        constexpr double largest = 1e100;
        return std::isnan(own) ? std::copysign(1, -push) : std::clamp(own, -largest, largest);
    };
    const double root = root_beyond(f, start, std::copysign(1, push));
    constexpr double nudge = 1e-12;
    const double beyond = root + std::copysign(nudge * root, push);
    return beyond < floor ? floor : std::isnan(response.unlimited(h, beyond, 0)) ? NAN : root;
}

Ov surveyed_flow(const Driver& driver, const Ov& given, double a) {
    return FlowSurvey(driver, given, a).run();
}

}  // namespace rondo
