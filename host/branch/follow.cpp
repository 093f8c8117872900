#include "branch/follow.hpp"

#include <algorithm>

#include "branch/hopf.hpp"
#include "branch/path.hpp"
#include "support/fail.hpp"
#include "support/parallel.hpp"
#include "support/words.hpp"
#include "theory/general.hpp"

namespace rondo::theory {
namespace {

/// A rough grid that errs by more than this could put a wiggle into the branch.
constexpr double roughest = 1e-4;
constexpr std::size_t most_ahead = 16;
/// With no jam at the first value and no Hopf point to start from, so many more values are tried.
constexpr int trial_values = 16;

/// Of the parameter. On a ring of more than a few cars the very smallest cycles often lean the
/// other way, to a fold that no picture and no simulation can tell from the Hopf point. Within this
/// distance it is mentioned but not listed, so that it is not taken for the edge of the jams.
constexpr double at_hopf = 1e-5;

using Heed = std::function<void(const std::string&)>;

Family family_of(const Grid& grid) {
    const Axis& axis = grid.axes().front();
    const Interval range{axis.values.min(), axis.values.max()};
    const bool is_spacing = axis.key != nullptr && std::ranges::count(spacing_names, axis.name) > 0;
    const bool changes_ov = axis.key == nullptr || (!is_spacing && grid.ring(0).ov->is_derived());
    return {[&grid](double value) { return grid.ring_at(0, 0, value); }, range,
            std::max(std::abs(range.low), std::abs(range.high)), is_spacing, changes_ov};
}

/// With `searches` it may also integrate the ring, which is slow where there is no jam.
std::optional<Cycle> jam_of(const RingSetup& ring, bool searches) try {
    return any_cycle(ring.law(), finite_ring(ring), searches);
} catch (const NoPrediction& none) {
    return searches && none.reason() == NoPrediction::Reason::several_unstable_ranges
               ? searched_cycle(ring.law(), finite_ring(ring))
               : std::nullopt;
}

void reverse(Branch& branch) {
    std::ranges::reverse(branch.points);
    std::ranges::reverse(branch.special);
    for (SpecialPoint& point : branch.special) {
        point.points_before = branch.points.size() - point.points_before;
    }
}

class Follower {
public:
    Follower(const Grid& grid, Heed heed)
        : family_(family_of(grid)),
          key_(grid.axes().front().name),
          from_(grid.axes().front().values.at(0)),
          to_(grid.axes().front().values.at(1)),
          hopf_points_(hopf_points(family_)),
          heed_(std::move(heed)) {
        if (from_ > to_) {
            std::ranges::reverse(hopf_points_);
        }
    }

    Branch run() {
        trace(find_start());
        Branch branch;
        branch.points.resize(legs_.size());
        in_parallel(
            legs_.size(),
            [&](std::size_t i) {
                const Solution& end = legs_[i].end;
                legs_[i].multiplier = largest_multiplier(end.ring.law(), end.cycle, end.ring.cars);
                branch.points[i] = point_of(end, legs_[i].multiplier);
            },
            [&](std::size_t i) {
                heed_(fmt::format("Multipliers: {} of {}", i, counted(legs_.size(), "point")));
            });
        branch.special = special_points(family_, legs_);
        branch.start = start_;
        branch.stop = why_it_ends(ending_, last_hopf_, legs_.back().end);
        if (last_hopf_) {
            branch.stop += end_at_hopf_point(branch, *last_hopf_, legs_.back().end);
        }
        if (first_hopf_) {
            reverse(branch);
            branch.start += end_at_hopf_point(branch, *first_hopf_, legs_.front().end);
            reverse(branch);
        }
        branch.stop += other_hopf_points();
        branch.complete = ending_ != Ending::stuck && ending_ != Ending::too_long;
        return branch;
    }

private:
    [[nodiscard]] std::string at(double value) const {
        return fmt::format("{} {:.9g}", key_, value);
    }

    [[nodiscard]] std::optional<Solution> jam_at(double value, bool rises, bool searches) const {
        heed_("Looking for a jam at " + at(value));
        const std::optional<Cycle> cycle = jam_of(family_.ring_at(value), searches);
        return cycle ? solution_at(family_, value, *cycle, rises) : std::nullopt;
    }

    Solution find_start() {
        if (std::optional<Solution> jam = jam_at(from_, to_ > from_, true)) {
            start_ = "It starts at the jam at " + at(from_) + ".";
            return *jam;
        }
        const std::string no_jam = fmt::format("No jam was found at {}, so it starts", at(from_));
        for (const double value : hopf_points_) {
            if (std::optional<Solution> small = leave_hopf_point(family_, value)) {
                first_hopf_ = value;
                start_ = fmt::format("{} at the Hopf point at {}.", no_jam, at(value));
                return *small;
            }
        }
        for (const bool searches : {false, true}) {
            for (int i = trial_values; i > 0; i -= searches ? trial_values / 4 : 1) {
                const double value = std::lerp(from_, to_, 1.0 * i / trial_values);
                if (std::optional<Solution> jam = jam_at(value, from_ > to_, searches)) {
                    return far_end(*jam, no_jam);
                }
            }
        }
        throw_no_cycle();
    }

    /// Of the branch through a jam, set to come back along it.
    Solution far_end(const Solution& jam, const std::string& no_jam) {
        Tracer tracer(family_, jam, false);
        double before = jam.value;
        while (tracer.advance()) {
            before = tracer.origin().value;
            heed_("Looking for the branch's end, at " + at(tracer.solution().value));
        }
        Solution end = tracer.solution();
        const Ending ending = tracer.ending().value_or(Ending::stuck);
        first_hopf_ =
            ending == Ending::shrank ? hopf_point_near(family_, end, before) : std::nullopt;
        start_ = first_hopf_ ? fmt::format("{} at the Hopf point at {}.", no_jam, at(*first_hopf_))
                             : fmt::format("{} at {}, one end of the branch through the jam at {}.",
                                           no_jam, at(end.value), at(jam.value));
        if (!first_hopf_ && ending != Ending::left_range) {
            start_ += " " + why_it_ends(ending, std::nullopt, end);
        }
        end.turn_back();
        return end;
    }

    [[noreturn]] void throw_no_cycle() const {
        if (!hopf_points_.empty()) {
            throw NoPrediction(
                NoPrediction::Reason::solver_failed,
                fmt::format(
                    "no cycle could be solved beside the Hopf point at {}, and no jam was found "
                    "in the range; start from a value at which `rondo predict` finds one",
                    at(hopf_points_.front())));
        }
        throw NoPrediction(
            NoPrediction::Reason::no_jam,
            fmt::format(
                "no cycle was found from {} to {:.9g}: there is no Hopf point in that range, "
                "and no jam at any of {} values; widen the range, or make uniform flow less stable",
                at(from_), to_, trial_values + 1));
    }

    void trace(const Solution& start) {
        // The rough steps run ahead, and their points are then solved finely on all cores. If one
        // shows that the rough grid must be refined, the steps after it are taken again.
        std::vector<Tracer> ahead{Tracer(family_, start, true)};
        for (std::size_t count = 1; !ahead.empty();) {
            for (Tracer next = ahead.back(); ahead.size() < count && next.advance();) {
                ahead.push_back(next);
            }
            std::vector<std::optional<Polished>> fine(ahead.size());
            in_parallel(
                ahead.size(),
                [&](std::size_t i) { fine[i] = polished(family_, ahead[i].solution()); },
                [&](std::size_t i) {
                    heed_("Following the branch, at " + at(ahead[i].solution().value));
                });
            std::size_t taken = 0;
            bool is_too_rough = false;
            for (; taken < ahead.size() && fine[taken] && !is_too_rough; ++taken) {
                is_too_rough = fine[taken]->rough_error > roughest;
                legs_.push_back(
                    {ahead[taken].origin(), ahead[taken].step(), fine[taken]->solution});
            }
            if (taken < ahead.size() && !is_too_rough) {
                break;
            }
            Tracer last = ahead[taken - 1];
            if (is_too_rough) {
                last.refine_grid();
            }
            count = is_too_rough ? 1 : std::min(2 * count, most_ahead);
            ahead.clear();
            if (last.advance()) {
                ahead.push_back(last);
            } else {
                ending_ = last.ending().value_or(Ending::stuck);
            }
        }
        if (legs_.empty()) {
            throw_solver_failed(start.ring.law());
        }
        if (ending_ == Ending::shrank) {
            last_hopf_ =
                hopf_point_near(family_, legs_.back().end, legs_[legs_.size() - 2].end.value);
        }
    }

    /// Returns a remark, if there is one.
    std::string end_at_hopf_point(Branch& branch, double value, const Solution& smallest) const {
        const RingSetup ring = family_.ring_at(value);
        std::string remark;
        if (const SpecialPoint* last = branch.special.empty() ? nullptr : &branch.special.back();
            last && last->type == "fold" &&
            std::abs(last->value - value) < at_hopf * std::abs(value)) {
            if (ring.ov->smoothness() == model::Smoothness::smooth) {
                remark = fmt::format(
                    " A fold only {:.1g} from it is not listed, nor are the cycles between the "
                    "two, whose swing is under {:.2g}.",
                    std::abs(last->value - value), last->h_max - last->h_min);
                branch.points.resize(last->points_before);
            }
            branch.special.pop_back();
        }
        const double lag = lag_at_hopf_point(ring, smallest);
        const double h = ring.headway;
        branch.special.push_back(
            {"hopf", value, lag, h / lag - ring.ov->speed(h), h, h, branch.points.size()});
        return remark;
    }

    [[nodiscard]] std::string why_it_ends(Ending ending, std::optional<double> hopf_point,
                                          const Solution& last) const {
        const std::string place = at(last.value);
        switch (ending) {
            case Ending::left_range:
                return fmt::format("It leaves the range at {}.", place);
            case Ending::shrank:
                return hopf_point ? fmt::format("It ends at the Hopf point at {}.", at(*hopf_point))
                                  : fmt::format("It shrinks to uniform flow near {}.", place);
            case Ending::more_jams:
                return fmt::format("It ends near {}, where it joins a branch of more jams.", place);
            case Ending::closed:
                return fmt::format("It is a closed loop, and is back at its start near {}.", place);
            case Ending::unbounded:
                return fmt::format("Its cycles grow without bound near {}.", place);
            case Ending::left_formula:
                return fmt::format("Near {} its headways leave those at which V has a value.",
                                   place);
            case Ending::too_long:
                return fmt::format("It is cut off at {}, after {}; narrow the range.", place,
                                   counted(legs_.size(), "point"));
            default:
                return fmt::format(
                    "It could not be followed beyond {}, where its headways span {:.6g} to {:.6g}: "
                    "the wave is too sharp there, or too long, to be solved.",
                    place, last.wave().h[last.wave().lowest()],
                    last.wave().h[last.wave().highest()]);
        }
    }

    [[nodiscard]] std::string other_hopf_points() const {
        constexpr double same = 1e-6;  // of the scale
        constexpr std::size_t most_listed = 6;
        std::vector<std::string> others;
        for (const double value : hopf_points_) {
            const auto is_it = [&](std::optional<double> own) {
                return own && std::abs(*own - value) < same * family_.scale;
            };
            if (!is_it(first_hopf_) && !is_it(last_hopf_) && others.size() <= most_listed) {
                others.push_back(others.size() < most_listed ? fmt::format("{:.9g}", value)
                                                             : "...");
            }
        }
        return others.empty()
                   ? ""
                   : fmt::format(" It does not reach the Hopf {} at {} {}; a wider range may.",
                                 others.size() > 1 ? "points" : "point", key_,
                                 fmt::join(others, ", "));
    }

    Family family_;
    std::string key_;
    double from_, to_;
    std::vector<double> hopf_points_;  ///< the nearest to `from_` first
    Heed heed_;

    std::string start_;
    std::optional<double> first_hopf_, last_hopf_;
    std::vector<Leg> legs_;
    Ending ending_ = Ending::stuck;
};

}  // namespace

Branch follow_branch(const Grid& grid, const Heed& heed) { return Follower(grid, heed).run(); }

}  // namespace rondo::theory
