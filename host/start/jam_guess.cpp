#include "start/jam_guess.hpp"

#include <algorithm>

#include "formula/piecewise.hpp"
#include "law/chords.hpp"
#include "law/stability.hpp"
#include "start/mixed_cars.hpp"
#include "support/memo.hpp"
#include "support/roots.hpp"

namespace rondo {
namespace {

/// A long, barely unstable range carries a jam whose chord is just steeper than the fading one.
constexpr double nearly_fading_aT = 1.96;
/// No front is drawn sharper, or the start would depend on where it falls between two cars.
constexpr double sharpest_front = 0.5;

/// Of V's width or the headway: high enough to grow soon if it can, and too low to collide.
constexpr double mild_share = 0.25;
/// In cars: soft enough that the bump starts as one wave, not as many short ones.
constexpr double mild_front = 2;

/// Of the free headway: the least congested one, if it must stay above 0.
constexpr double least_share_of_free = 0.02;
/// In cars, for the last guesses.
constexpr std::array short_jams{12.0, 5.0};
constexpr double short_jam_front = 1;

/// A noisy table has hundreds of steep ranges; only the few that rise most can carry a jam.
constexpr std::size_t most_ranges = 5;
/// Each guess that dissolves costs a run.
constexpr std::size_t most_guesses = 8;
/// Of a chord's width. Guesses whose ends are nearer than this lead to the same jam, and one may
/// lead to a jam though the mean headway is this far outside it.
constexpr double roughness = 0.1;

/// Joins the ranges between which V falls back least against the line, and drops those over which
/// it gains least, until few are left.
std::vector<Interval> chief_ranges(const OvFunction& ov, const Chords& chords) {
    std::vector<Interval> ranges = chords.steep_ranges();
    std::erase_if(ranges, [](const Interval& range) { return !std::isfinite(range.width()); });
    const auto gain = [&](double from, double to) { return chords.gain(from, to); };
    constexpr double first_share = 1e-3;  // of V's whole rise: well below any jam's gain
    for (double least = first_share * ov.slopes().high * ov.shape().width;
         ranges.size() > most_ranges; least *= 2) {
        std::vector<Interval> joined;
        for (const Interval& range : ranges) {
            const bool follows_on = !joined.empty() && gain(joined.back().low, range.low) > 0 &&
                                    gain(joined.back().high, range.low) > -least;
            if (!follows_on) {
                joined.push_back(range);
            } else if (gain(joined.back().high, range.high) > 0) {
                joined.back().high = range.high;
            }
        }
        std::erase_if(joined, [&](const Interval& r) { return gain(r.low, r.high) < least; });
        ranges = std::move(joined);
    }
    return ranges;
}

/// One for each run of neighbouring steep ranges that such a chord can span, widest first.
std::vector<JamGuess> guesses_from(const Law& law, const Chords& chords) {
    const std::vector<Interval> ranges = chief_ranges(law.ov(), chords);
    std::vector<JamGuess> guesses;
    for (auto first = ranges.begin(); first != ranges.end(); ++first) {
        for (auto last = first; last != ranges.end(); ++last) {
            const Interval run{first->low, last->high};
            if (run.width() > 0 && chords.gain(run.low, run.high) <= 0) {
                continue;
            }
            if (Interval chord = chords.around(run);
                std::isfinite(chord.width()) && chord.low > law.contact()) {
                const double front = std::fmax(chords.front_cars(chord), sharpest_front);
                // Where a formula turns wild below 0, a guess must not be what puts cars there.
                if (const Piecewise* formula = law.ov().formula();
                    formula && formula->sound_from() == 0) {
                    chord.low = std::max(chord.low, least_share_of_free * chord.high);
                }
                guesses.push_back({chord, front});
            }
        }
    }
    std::ranges::stable_sort(guesses, std::greater{},
                             [](const JamGuess& guess) { return guess.plateaus.width(); });
    return guesses;
}

/// Any law's jam reaches about as far as uniform flow is within this share of being unstable.
std::vector<JamGuess> guesses_from_stability(const Law& law) {
    constexpr double share_of_critical = 0.5;
    std::vector<JamGuess> guesses;
    for (const Interval& range : unstable_ranges(law, long_ring, share_of_critical)) {
        if (range.low > law.contact() && std::isfinite(range.high)) {
            guesses.push_back({range, mild_front});
        }
    }
    return guesses;
}

/// Limits can keep a jam going where every small wave dies, with gaps far beyond V's rise. Such
/// gaps open as a queue moves off.
void add_standing_queues(const RingSetup& ring, std::vector<JamGuess>& guesses) {
    constexpr double nearly_all = 0.95, most = 0.6;
    constexpr double crawl = 0.01, closer = 0.9;  // of V's rise, and of the gap at that speed
    const Derivation& law = *ring.law().derivation();
    const double contact = std::max(ring.law().contact(), 0.0);
    const auto excess = [&](double h) {
        return ring.ov->speed(h) - std::lerp(law.speeds.low, law.speeds.high, crawl);
    };
    const double crawling =
        root_between(excess, std::lerp(contact, ring.headway, least_share_of_free), ring.headway);
    const double low = std::lerp(contact, crawling, closer);
    const Interval plateaus{low, ring.headway + (ring.headway - low)};
    guesses.push_back({plateaus, mild_front, 0, nearly_all});
    if (ring.driver.limits_acceleration()) {
        guesses.push_back({plateaus, mild_front, 0, most});
    }
}

/// From cars that nearly stand to cars that are well beyond the mean headway.
JamGuess deepest_guess(const RingSetup& ring) {
    constexpr double free_widths = 1.5, beyond_mean = 1.6;
    const Interval rising = ring.law().derivation()->rising;
    const double low = std::min(rising.low, ring.headway);
    const double high = std::max(std::min(rising.high, low + free_widths * ring.ov->shape().width),
                                 std::lerp(low, ring.headway, beyond_mean));
    // A V that only jumps rises over no headways at all.
    const double lacking = std::max(ring.ov->shape().width / 2 - (high - low), 0.0);
    return {{std::max(low - lacking, (low + ring.law().contact()) / 2), high + lacking},
            mild_front};
}

std::vector<JamGuess> all_guesses(const Law& law) {
    if (!law.allows(Shortcut::chords)) {
        return guesses_from_stability(law);
    }
    if (const double share = fading(law); share >= 1 || share < 0) {
        return {};
    }
    std::vector<JamGuess> all;
    const auto add = [&](const Chords& chords) {
        std::ranges::copy(guesses_from(law, chords), std::back_inserter(all));
    };
    if (const auto straight =
            law.has_constant_coupling() ? std::nullopt : Chords(law).straightened()) {
        add(*straight);
    }
    add(Chords(law));
    // With shoulders and terraces, the steepest slope says little of the chord.
    if (law.ov().is_polyline() || law.ov().formula() != nullptr) {
        for (const double aT : {nearly_fading_aT, Chords::sharp_aT}) {
            add(Chords(law, aT));
        }
    }
    return all;
}

bool are_near(const Interval& p, const Interval& q) {
    return std::max(std::abs(p.low - q.low), std::abs(p.high - q.high)) < roughness * p.width();
}

}  // namespace

JamGuess softened(const RingSetup& ring, JamGuess guess) {
    if (ring.fleet) {
        return softened(typical_ring(ring), guess);
    }
    constexpr double share = 0.3;
    const double middle = std::min(least_stable_headway(ring.law()), guess.plateaus.middle());
    guess.plateaus.low = std::lerp(guess.plateaus.low, std::max(middle, guess.plateaus.low), share);
    guess.front_cars *= 1 + share;
    guess.queue_share *= 1 - share;
    return guess;
}

JamGuess mild_bump(const RingSetup& ring) {
    if (ring.fleet) {
        return mild_bump(typical_ring(ring));
    }
    const model::Shape& shape = ring.ov->shape();
    // A step has no width, so there the bump keeps to its own side of it.
    const double to_step = std::abs(ring.headway - shape.knots.front());
    const double room = shape.width > 0 ? shape.width : to_step > 0 ? to_step : ring.headway;
    const double reach =
        mild_share * std::min(room, ring.headway - std::max(ring.law().contact(), 0.0));
    return {{ring.headway - reach, ring.headway + reach}, mild_front};
}

std::vector<JamGuess> guess_jams(const RingSetup& ring) {
    if (ring.fleet) {
        return guess_jams(typical_ring(ring));
    }
    thread_local Memo<Law::Key, std::vector<JamGuess>> memo;
    const Law law = ring.law();
    std::vector<JamGuess> all = memo.get(law.key(), [&] { return all_guesses(law); });
    if (all.empty() && law.derivation() != nullptr) {
        all.push_back(deepest_guess(ring));
        add_standing_queues(ring, all);
        return all;
    }
    if (all.empty() || (all.size() == 1 && law.has_constant_coupling())) {
        return all.empty() ? std::vector{mild_bump(ring)} : all;
    }
    const auto outside = [&](const JamGuess& guess) {
        return std::max(
            {guess.plateaus.low - ring.headway, ring.headway - guess.plateaus.high, 0.0});
    };
    std::ranges::stable_sort(all, {}, outside);
    std::vector<JamGuess> guesses{all.front()};
    for (const JamGuess& guess : all) {
        const auto is_like = [&](const JamGuess& p) {
            return are_near(p.plateaus, guess.plateaus);
        };
        if (guesses.size() < most_guesses && outside(guess) < roughness * guess.plateaus.width() &&
            std::ranges::none_of(guesses, is_like)) {
            guesses.push_back(guess);
        }
    }
    // Where the coupling varies, a jam of a few cars can last well beyond the free plateau's
    // headway. A long jam does not shrink to it, but overshoots and dissolves.
    if (const Interval chord = guesses.front().plateaus;
        !law.has_constant_coupling() &&
        ring.headway > std::max(least_stable_headway(law), chord.low) &&
        ring.headway < chord.high + chord.width() / 2) {
        for (const double cars : short_jams) {
            guesses.push_back({chord, short_jam_front, cars});
        }
    }
    if (law.derivation() != nullptr) {
        add_standing_queues(ring, guesses);
    }
    return guesses;
}

}  // namespace rondo
