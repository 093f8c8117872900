#include "boundary/narrowing.hpp"

#include <algorithm>

namespace rondo {
namespace {

/// Of a stretch of unsettled rings, each of which costs a whole t_max. Its ends are found no
/// better.
constexpr double unsettled_share = 0.25;
/// The error is the bracket's half width and a margin. The confirming rings are this far into the
/// margin; the rest of it is for their own error, which is a small part of the first level's.
constexpr double confirmed_share = 0.6;
/// The search for an edge that has moved goes this many times as far each time.
constexpr double gallop = 4;

using Samples = std::vector<Sample>;

class Narrowing {
public:
    Narrowing(const Edge& edge, const LookUp& look_up) : edge_(edge), look_up_(look_up) {}

    std::vector<Crossing> run() {
        Samples samples = edge_.samples;
        for (int level = edge_.first_level;; ++level) {
            while (bisect(samples, level)) {
            }
            std::vector<Crossing> crossings = crossings_in(samples);
            if (is_waiting_ || level == last_level) {
                return crossings;
            }
            const auto changes = changes_in(samples, edge_.sides);
            const std::array sides{samples[changes.front()[0]], samples[changes.back()[1]]};
            const double reach = confirmed_share * margin(sides[1].value - sides[0].value);
            samples = {at(sides[0].value - reach, level + 1),
                       at(sides[1].value + reach, level + 1)};
            if (is_waiting_ || confirm(samples, sides)) {
                return crossings;
            }
            widen(samples, sides, level + 1);
            if (is_waiting_ || changes_in(samples, edge_.sides).empty()) {
                return doubted(std::move(crossings), samples);
            }
        }
    }

private:
    Sample at(double value, int level) {
        const Sample sample =
            look_up_(std::clamp(value, edge_.limits.low, edge_.limits.high), level);
        is_waiting_ = is_waiting_ || sample.status == Status::pending;
        return sample;
    }

    [[nodiscard]] double margin(double width) const {
        return edge_.is_whole ? 0 : std::min(width, edge_.resolution) / 2;
    }

    /// True if it has added any.
    bool bisect(Samples& samples, int level) {
        Samples more;
        for (const auto [low, high] : changes_in(samples, edge_.sides)) {
            const double unsettled =
                high - low > 1 ? samples[high - 1].value - samples[low + 1].value : 0;
            for (std::size_t i = low; i < high; i = std::max(i + 1, high - 1)) {
                const Interval gap{samples[i].value, samples[i + 1].value};
                if (gap.width() <= std::max(edge_.resolution, unsettled_share * unsettled)) {
                    continue;
                }
                if (const Sample middle = at(gap.middle(), level);
                    middle.value > gap.low && middle.value < gap.high) {
                    more.push_back(middle);
                }
            }
        }
        if (is_waiting_ || more.empty()) {
            return false;
        }
        samples.insert(samples.end(), more.begin(), more.end());
        std::ranges::sort(samples, {}, &Sample::value);
        return true;
    }

    /// A ring that cannot meet the tighter tolerance says nothing against the looser one's verdict.
    bool confirm(Samples& finer, const std::array<Sample, 2>& sides) const {
        for (const std::size_t side : {0, 1}) {
            Status& status = finer[side].status;
            status = status == Status::unsettled || sides.at(side).status == Status::unsettled
                         ? sides.at(side).status
                         : status;
        }
        return edge_.sides.are_same(finer[0].status, sides[0].status) &&
               edge_.sides.are_same(finer[1].status, sides[1].status);
    }

    /// Until the samples have the old statuses at their ends again, or reach the limits.
    void widen(Samples& samples, const std::array<Sample, 2>& sides, int level) {
        for (const bool is_below : {true, false}) {
            const Status wanted = sides.at(is_below ? 0 : 1).status;
            for (double stride = (is_below ? -1 : 1) * edge_.resolution;; stride *= gallop) {
                const Sample end = is_below ? samples.front() : samples.back();
                const Sample next =
                    edge_.sides.are_same(end.status, wanted) ? end : at(end.value + stride, level);
                if (next.value == end.value || next.status == Status::pending) {
                    break;
                }
                samples.insert(is_below ? samples.begin() : samples.end(), next);
            }
        }
    }

    [[nodiscard]] std::vector<Crossing> crossings_in(const Samples& samples) const {
        std::vector<Crossing> crossings;
        for (const auto [low, high] : changes_in(samples, edge_.sides)) {
            const Interval bracket{samples[low].value, samples[high].value};
            crossings.push_back({edge_.line, bracket.middle(),
                                 bracket.width() / 2 + margin(bracket.width()), samples[low].status,
                                 samples[high].status});
        }
        return crossings;
    }

    /// A finer level has not found them anywhere among these samples.
    static std::vector<Crossing> doubted(std::vector<Crossing> crossings, const Samples& searched) {
        for (Crossing& crossing : crossings) {
            crossing.boundary_error =
                std::max({crossing.boundary_error, crossing.boundary - searched.front().value,
                          searched.back().value - crossing.boundary});
        }
        return crossings;
    }

    const Edge& edge_;
    const LookUp& look_up_;
    bool is_waiting_ = false;
};

}  // namespace

std::vector<std::array<std::size_t, 2>> changes_in(std::span<const Sample> samples, Sides sides) {
    std::vector<std::array<std::size_t, 2>> changes;
    std::size_t last = 0;  // that counts
    for (std::size_t i = 1; i < samples.size(); ++i) {
        const Status status = samples[i].status;
        if (status == Status::unsettled && samples[last].status != status) {
            continue;
        }
        if (!sides.are_same(status, samples[last].status)) {
            changes.push_back({last, i});
        }
        last = i;
    }
    if (last + 1 < samples.size()) {
        changes.push_back({last, last + 1});
    }
    return changes;
}

std::vector<Crossing> narrowed(const Edge& edge, const LookUp& look_up) {
    return Narrowing(edge, look_up).run();
}

}  // namespace rondo
