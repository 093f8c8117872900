#include "validation/fate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "validation/ripples.hpp"

namespace rondo::validation {
namespace {

/// A jam must still be there after this many times the judge's run, within these further laps.
constexpr double jam_runs = 3, fewest_more_laps = 10, most_more_laps = 100;
/// Jams that are equal without a symmetry to keep them so must last this many laps. Only their
/// slow drift is at stake, for which this dt times the fastest rate will do.
constexpr double equal_jams_laps = 1000, rough_step = 0.1;
/// Unequal jams must last this many times the judge's run. Of a crowd, only several need be left.
constexpr double lasting_runs = 10;
constexpr int crowd = 20;
/// No wave that has faded a thousand times is followed for more laps than this.
constexpr double most_laps = 2000;
/// Of the swing: how far a cycle may miss its own state a lap later, and the reported extremes.
constexpr double cycle_mismatch = 0.01;
/// Relative. The reference's own T is no better than a tenth of this at a corner.
constexpr double T_floor = 2e-5, T_tolerances = 5;
/// A ring that is not calm yet is followed for twice as long, this many times.
constexpr int most_doublings = 8;
/// Of the lengths of V and the start: speeds that differ by less are one, and last headways that
/// do are the same.
constexpr double at_rest = 1e-9, same_headway = 5e-3;

double spread(const std::vector<double>& values) {
    const auto [low, high] = std::ranges::minmax(values);
    return high - low;
}

double deviation(const std::vector<double>& values) {
    const double mean =
        std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
    double squares = 0;
    for (const double value : values) {
        squares += (value - mean) * (value - mean);
    }
    return std::sqrt(squares / static_cast<double>(values.size()));
}

/// What the cars do over some time.
struct Look {
    Interval headways{INFINITY, -INFINITY};
    double speed_deviation = 0;  ///< the greatest
    std::vector<double> first_car;

    /// How often the first car falls through the headway that is this share of the way up.
    [[nodiscard]] int falls(const Textbook& model, double share) const {
        const double level = model.form == Textbook::Form::step
                                 ? model.landmarks[0]
                                 : headways.low + share * headways.width();
        int count = 0;
        for (std::size_t i = 0; i < first_car.size(); ++i) {
            count += first_car[i] > level && first_car[(i + 1) % first_car.size()] <= level ? 1 : 0;
        }
        return count;
    }

    /// A wave with several humps has no one number of jams, so each level's count is tried.
    [[nodiscard]] bool shows(const Textbook& model, int jams, int leeway) const {
        return std::ranges::any_of(
            std::array{0.5, 0.4, 0.6, 0.3, 0.7, 0.25, 0.75},
            [&](double share) { return std::abs(falls(model, share) - jams) <= leeway; });
    }
};

Look look_at(Reference& reference, double time, const Textbook& model) {
    constexpr double frame = 0.05;  // over the driver's rate
    const int frames = static_cast<int>(time * model.rate(model.headway) / frame) + 1;
    Look look;
    for (int i = 0; i < frames; ++i) {
        const auto [low, high] = std::ranges::minmax(reference.headways());
        look.headways = {std::min(look.headways.low, low), std::max(look.headways.high, high)};
        look.speed_deviation = std::max(look.speed_deviation, deviation(reference.speeds()));
        look.first_car.push_back(reference.headways()[0]);
        reference.advance(time / frames);
    }
    return look;
}

struct Return {
    double time;      ///< at which the cars best match the state before
    double mismatch;  ///< what is left then, as a share of the headways' spread
};

/// After about `time`, each car should be where the one `shift` ahead of it was.
Return best_return(Reference& reference, double time, std::size_t shift) {
    const std::vector<double> before = reference.headways();
    reference.advance(time);
    const std::vector<double>& h = reference.headways();
    const std::vector<double>& v = reference.speeds();
    const std::size_t count = h.size();
    const auto miss = [&](std::size_t n) { return before[(n + count - shift) % count] - h[n]; };
    const auto rate = [&](std::size_t n) { return v[(n + count - 1) % count] - v[n]; };
    double along = 0;
    double norm = 0;
    for (std::size_t n = 0; n < count; ++n) {
        along += miss(n) * rate(n);
        norm += rate(n) * rate(n);
    }
    double worst = 0;
    for (std::size_t n = 0; n < count; ++n) {
        worst = std::max(worst, std::abs(miss(n) - along / norm * rate(n)));
    }
    return {time + along / norm, worst / spread(h)};
}

double length_of(const Textbook& model, const Cars& start) {
    const auto [closest, furthest] = std::ranges::minmax(start, {}, &model::Car<double>::h);
    return furthest.h - closest.h + model.landmarks.back() - model.landmarks.front() +
           model.top_speed / model.a;
}

/// Runs on until it is plain that the waves die. False if it is plain that they do not.
bool calms_down(const Textbook& model, Reference& reference, double length) {
    const double reaction = model.coasting_time();
    const auto cars = static_cast<int>(reference.headways().size());
    constexpr double glance = 5;  // coasting times: some delays, so no narrow jam is missed
    double before = look_at(reference, glance * reaction, model).speed_deviation;
    const double first = before;
    constexpr double faded = 1e-3;
    for (int doubling = 0; doubling < most_doublings; ++doubling) {
        reference.advance(reference.now());
        const Look look = look_at(reference, glance * reaction, model);
        if (look.speed_deviation < at_rest * length / reaction ||
            (look.speed_deviation <= before && ripples_fade(model, cars, look.headways))) {
            return true;
        }
        constexpr double steady = 0.01, fully_grown = 0.01;
        if (std::abs(look.speed_deviation / before - 1) < steady && doubling > 1 &&
            look.speed_deviation > fully_grown * first) {
            return false;
        }
        before = look.speed_deviation;
        // A wave that fades on a corner may take so long that all the doublings would take hours.
        if (before < faded * first && reference.now() > most_laps * model.longest_lap()) {
            break;
        }
    }
    // A car that creeps up to a flat part of V slows down only as a power of the time.
    constexpr double creeping = 1e-5;
    return before < faded * first || before < std::min(first / 2, creeping * length / reaction);
}

Check check_uniform(const Case& trial, const Textbook& model, const Cars& start,
                    const RingResult& result) {
    const double length = length_of(model, start);
    const double reaction = model.coasting_time();
    Reference reference(model, start);
    reference.advance(std::max(result.t_end, 2 * model.longest_lap()));
    if (!calms_down(model, reference, length)) {
        return {"uniform, but the reference does not calm down", {-1}};
    }
    // A curved V has tails on which the headways take for ever.
    if (model.form == Textbook::Form::smooth || model.form == Textbook::Form::bent) {
        return {};
    }
    const auto rests = [&] { return spread(reference.speeds()) < at_rest * length / reaction; };
    for (int doubling = 0; doubling < 2 && !rests(); ++doubling) {
        reference.advance(reference.now());
    }
    const auto [low, high] = std::ranges::minmax(reference.headways());
    double miss = std::abs(reference.speeds()[0] - result.v_mean) * reaction;
    // A single ready-made jam dissolves at a coarse step, so its last headways are only rough.
    const bool is_rough = trial.ring.start.kind == StartKind::jam && trial.ring.start.jams == 1 &&
                          model.form == Textbook::Form::polyline;
    if (!is_rough) {
        miss = std::max({miss, std::abs(low - result.h_min), std::abs(high - result.h_max)});
    }
    const double grain = same_headway * length;
    if (!rests() || miss < grain) {
        return {};
    }
    return {fmt::format("uniform, but the reference rests between {} and {}, not {} and {}", low,
                        high, result.h_min, result.h_max),
            {std::lround(low / grain), std::lround(high / grain)},
            true};
}

Check check_jam(const Case& trial, const Textbook& model, const Cars& start,
                const RingResult& result) {
    const auto cars = static_cast<double>(start.size());
    const int jams = result.jams / (model.cars / static_cast<int>(start.size()));
    const double lap = cars * result.T;
    Reference reference(model, start);
    reference.advance(std::clamp(jam_runs * result.t_end, result.t_end + fewest_more_laps * lap,
                                 result.t_end + most_more_laps * lap));
    if (jams > 1) {
        const double rough = rough_step / model.fastest_rate(result.h_min);
        reference.advance(equal_jams_laps * lap - reference.now(), rough);
        reference.advance(fewest_more_laps * lap);
    }

    const Return lap_later = best_return(reference, lap, 0);
    const double delay = lap_later.time / cars;
    const Return car_later = best_return(reference, delay, 1);
    const Look look = look_at(reference, lap, model);
    const double swing = result.h_max - result.h_min;
    const double extremes_miss = std::max(std::abs(look.headways.low - result.h_min),
                                          std::abs(look.headways.high - result.h_max));
    const double allowed = std::max(T_floor, T_tolerances * trial.run.tolerance) * result.T;
    // Jams that count as equal may differ a little, and then so do the cars' delays.
    const double car_mismatch = (jams > 1 ? 5 : 1) * cycle_mismatch;
    if (!(lap_later.mismatch < 5 * cycle_mismatch && car_later.mismatch < car_mismatch &&
          extremes_miss < cycle_mismatch * swing && std::abs(delay - result.T) < allowed &&
          look.shows(model, jams, 0))) {
        return {
            fmt::format("{} jams with T = {} from {:.4g} to {:.4g}, but the reference has {} with "
                        "T = {} from {:.4g} to {:.4g}, and repeats to {:.2g}",
                        jams, result.T, result.h_min, result.h_max, look.falls(model, 0.5), delay,
                        look.headways.low, look.headways.high,
                        std::max(lap_later.mismatch, car_later.mismatch)),
            {look.falls(model, 0.5)}};
    }
    return {};
}

/// The jams must be there now, and for ten times as long.
Check check_coarsening(const Textbook& model, const Cars& start, const RingResult& result) {
    const int jams = result.jams / (model.cars / static_cast<int>(start.size()));
    const double lap = static_cast<double>(start.size()) * result.T;
    Reference reference(model, start);
    reference.advance(result.t_end - lap);
    const Look now = look_at(reference, lap, model);
    const bool is_crowd = result.jams >= crowd;
    // In a crowd, the exact moment of a merger is not held against it.
    if (jams < 2 || !now.shows(model, jams, is_crowd ? jams / 10 : 0)) {
        const int seen = now.falls(model, 0.5);
        return {fmt::format("coarsening with {} jams, but the reference has {}", jams, seen),
                {seen}};
    }
    const double time = lasting_runs * result.t_end - reference.now() - lap;
    const auto later = [&](std::optional<double> dt) {
        Reference copy = reference;
        dt ? copy.advance(time, *dt) : copy.advance(time);
        const Look look = look_at(copy, lap, model);
        const int seen =
            look.speed_deviation > now.speed_deviation / 2 ? look.falls(model, 0.5) : 0;
        return seen > 0 && (is_crowd ? seen > 1 : look.shows(model, jams, 0)) ? jams : seen;
    };
    // The rough step is several times as quick, but only the fine one may object.
    if (later(rough_step / model.fastest_rate(result.h_min)) == jams) {
        return {};
    }
    const int left = later(std::nullopt);
    return {left == jams
                ? ""
                : fmt::format(
                      "coarsening with {} jams, but after ten times as long the reference has {}",
                      jams, left),
            {left}};
}

std::string check_diverged(const Textbook& model, const Cars& start, const RingResult& result) {
    Reference reference(model, start);
    // In parts, since the reference has no infinities. A crash comes a little later or sooner.
    constexpr int parts = 100;
    for (int part = 0; part < 2 * parts; ++part) {
        reference.advance(result.t_end / parts);
        if (spread(reference.headways()) > 1e3 * length_of(model, start)) {
            return "";
        }
    }
    return "diverged, but the reference does not";
}

}  // namespace

Cars shortest_repeat(const Cars& cars) {
    const auto same = [](const auto& p, const auto& q) { return p.h == q.h && p.v == q.v; };
    const auto count = std::ssize(cars);
    for (std::ptrdiff_t period = 2; period < count; ++period) {
        if (count % period == 0 &&
            std::equal(cars.begin() + period, cars.end(), cars.begin(), same)) {
            return {cars.begin(), cars.begin() + period};
        }
    }
    return cars;
}

Check check_fate(const Case& trial, const Cars& start, const RingResult& result) try {
    const Textbook model(trial.ring);
    switch (result.status) {
        case Status::uniform:
            return check_uniform(trial, model, start, result);
        case Status::jam:
            return check_jam(trial, model, start, result);
        case Status::coarsening:
            return check_coarsening(model, start, result);
        case Status::diverged:
            return {check_diverged(model, start, result)};
        default:
            return {};
    }
} catch (const Reference::Crashes&) {
    return result.status == Status::diverged ? Check{}
                                             : Check{"in the reference a gap closes", {-2}};
}

bool merges_later(const Case& trial, const Cars& start, RingResult result) {
    result.t_end *= jam_runs;
    return check_fate(trial, start, result).fault.empty();
}

bool stays_a_jam(const Textbook& model, const Cars& start) try {
    constexpr double first_laps = 5, kept_swing = 0.9;
    Reference reference(model, start);
    reference.advance(first_laps * model.longest_lap());
    if (calms_down(model, reference, length_of(model, start))) {
        return false;
    }
    // About a corner of V a wave can fade so slowly that it looks steady.
    const double before = look_at(reference, model.longest_lap(), model).speed_deviation;
    reference.advance(equal_jams_laps * model.longest_lap());
    const Look later = look_at(reference, model.longest_lap(), model);
    return later.speed_deviation > kept_swing * before && later.falls(model, 0.5) > 0;
} catch (const Reference::Crashes&) {
    return false;
}

bool brute_force_finds_jam(const Textbook& model, Dice& dice) {
    constexpr int tries = 6;
    const std::vector<double>& knots = model.landmarks;
    const double margin = (knots.back() - knots.front()) / 2;
    for (int i = 0; i < tries; ++i) {
        const double low =
            dice.between(std::min(knots.front(), model.headway) - margin, model.headway);
        const double high =
            dice.between(model.headway, std::max(knots.back(), model.headway) + margin);
        const int jammed = std::clamp(
            static_cast<int>(std::lround(model.cars * (high - model.headway) / (high - low))), 1,
            model.cars - 1);
        Cars start;
        for (int n = 0; n < model.cars; ++n) {
            const double depth = static_cast<double>(jammed) / model.cars - (n < jammed ? 1 : 0);
            const double h = model.headway + depth * (high - low);
            start.push_back({h, model.speed(h)});
        }
        if (stays_a_jam(model, start)) {
            return true;
        }
    }
    return false;
}

}  // namespace rondo::validation
