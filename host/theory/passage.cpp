#include "theory/passage.hpp"

#include <algorithm>
#include <utility>

#include "theory/interruption.hpp"

namespace rondo::theory {
namespace {

/// Of a step times the law's rate. There are at least two steps in a cell, so that a finer grid
/// shows their error too.
constexpr double longest_stride = 0.2;
constexpr int fewest_strides = 2, most_strides = 64;
/// Of the wave's speeds. A change of case that can make no more difference is located well enough.
constexpr double located = 1e-11;
/// In a cell. Only a car that chatters along a jump of the law takes more.
constexpr int most_cuts = 300;
/// Of the wave's speeds. The square of a smaller change is lost in rounding.
constexpr double linear_change = 1e-8;
constexpr int most_turns = 30;

/// Neither is the regime of any case of a law.
constexpr std::uint64_t on_floor = 3, below_floor = 4;

/// What the nodes add to the headway and to its rate, at one place in a cell.
struct View {
    Gradient headway = Gradient::Zero(), rate = Gradient::Zero();

    View(double place, double cell_time) {
        std::ranges::copy(lagrange_weights(place), headway.begin() + 1);
        std::ranges::copy(lagrange_rates(place), rate.begin() + 1);
        rate /= cell_time;
    }
};

class CellDriver {
public:
    CellDriver(const Law& law, const Wave& wave, double offset, double stretch = 1)
        : law_(law),
          wave_(wave),
          offset_(offset),
          cell_time_(stretch * wave.lag / wave.per_lag),
          floor_(law.driver().min_speed),
          speeds_(wave.swing() / wave.lag) {
        const double rate =
            std::max(law.rate(wave.h[wave.lowest()]), law.rate(wave.h[wave.highest()]));
        const int strides = static_cast<int>(
            std::fmin(std::fmax(std::ceil(rate * cell_time_ / longest_stride), fewest_strides),
                      most_strides));
        for (int i = 0; i <= 2 * strides; ++i) {
            views_.emplace_back(offset + 0.5 * i / strides, cell_time_);
        }
    }

    [[nodiscard]] double speeds() const { return speeds_; }

    Passage pass(int cell, double speed, std::vector<Stride>* strides = nullptr) {
        const Weights nodes = wave_.around(cell);
        base_ = nodes[stencil_before];
        std::ranges::transform(nodes, rises_.begin() + 1, [this](double h) { return h - base_; });
        strides_ = strides;
        Passage passage = drive(speed);
        strides_ = nullptr;
        if (cuts_ > 0 && law_.smoothness() == model::Smoothness::jumps) {
            difference(passage);
        }
        return passage;
    }

private:
    Passage drive(double speed) {
        Passage passage{speed, speed, 0, Gradient::Zero(), Gradient::Zero()};
        passage.speed_gradient[0] = 1;
        cuts_ = 0;
        const double share = 2 / static_cast<double>(views_.size() - 1);
        for (std::size_t i = 0; i + 2 < views_.size(); i += 2) {
            advance(passage, share * static_cast<double>(i) / 2, share, views_[i], views_[i + 1],
                    views_[i + 2]);
        }
        return passage;
    }

    /// A jump's derivative is all in the moment at which it is passed, which no stage sees.
    void difference(Passage& passage) {
        constexpr double nudge = 1e-6;
        for (int i = 0; i <= stencil; ++i) {
            const double step = nudge * (i == 0 ? speeds_ : speeds_ * cell_time_);
            rises_[i] += i == 0 ? 0 : step;
            const Passage other = drive(passage.speed_before + (i == 0 ? step : 0));
            rises_[i] -= i == 0 ? 0 : step;
            passage.speed_gradient[i] = (other.speed_after - passage.speed_after) / step;
            passage.distance_gradient[i] = (other.distance - passage.distance) / step;
        }
        CellDriver longer(law_, wave_, offset_, 1 + nudge);
        longer.base_ = base_;
        longer.rises_ = rises_;
        const Passage other = longer.drive(passage.speed_before);
        passage.speed_gradient[by_duration] = (other.speed_after - passage.speed_after) / nudge;
        passage.distance_gradient[by_duration] = (other.distance - passage.distance) / nudge;
    }

    [[nodiscard]] Dual pull(const View& view, double v) const {
        const Dual f = law_.acceleration(base_ + (view.headway * rises_).sum(), std::max(v, floor_),
                                         (view.rate * rises_).sum());
        return v > floor_ || (v == floor_ && f.value > 0) ? f
               : v == floor_                              ? Dual{.regime = on_floor}
                             : Dual{.value = f.value, .regime = below_floor};
    }

    /// By RK4, over this share of the cell.
    void advance(Passage& passage, double from, double share, const View& start, const View& middle,
                 const View& end) {
        const double time = share * cell_time_;
        const double v = passage.speed_after;
        const Dual f1 = pull(start, v);
        const Dual f2 = pull(middle, v + time / 2 * f1.value);
        const Dual f3 = pull(middle, v + time / 2 * f2.value);
        const Dual f4 = pull(end, v + time * f3.value);
        const double after = v + time / 6 * (f1.value + 2 * (f2.value + f3.value) + f4.value);
        const bool stops = after < floor_ || f4.regime == below_floor;
        const bool changes_case =
            stops || f1.regime != f2.regime || f1.regime != f3.regime || f1.regime != f4.regime;
        const double doubt = std::abs(f4.value - f1.value) + std::abs(f3.value - f1.value) +
                             (stops ? std::abs(f1.value) : 0);
        if (changes_case && doubt * time > located * speeds_ && cuts_++ < most_cuts) {
            advance(passage, from, share / 2, start, {offset_ + from + share / 4, cell_time_},
                    middle);
            return advance(passage, from + share / 2, share / 2, middle,
                           {offset_ + from + 3 * share / 4, cell_time_}, end);
        }
        Gradient& d = passage.speed_gradient;
        d *= f1.regime == on_floor && v == floor_ ? 0 : 1;
        const auto slope = [this](const Dual& f, const View& view, const Gradient& of_speed) {
            Gradient own = f.by_h * view.headway + f.by_dv * view.rate + f.by_v * of_speed;
            own[by_duration] += f.value - f.by_dv * (view.rate * rises_).sum();
            return own;
        };
        const Gradient g1 = slope(f1, start, d);
        const Gradient g2 = slope(f2, middle, d + time / 2 * g1);
        const Gradient g3 = slope(f3, middle, d + time / 2 * g2);
        const Gradient g4 = slope(f4, end, d + time * g3);
        const double distance = time * (v + time / 6 * (f1.value + f2.value + f3.value));
        passage.distance += distance;
        passage.distance_gradient += time * (d + time / 6 * (g1 + g2 + g3));
        passage.distance_gradient[by_duration] += distance;
        passage.speed_after = stops ? floor_ : after;
        d = (stops ? 0 : 1) * (d + time / 6 * (g1 + 2 * (g2 + g3) + g4));
        if (strides_ != nullptr) {
            const auto values = [moves = stops || after > floor_ ? 1.0 : 0.0](const Dual& f) {
                return Stride::Values(f.value, f.by_h, f.by_v, f.by_dv, moves);
            };
            strides_->push_back({time, v, values(f1), (values(f2) + values(f3)) / 2, values(f4)});
        }
    }

    const Law& law_;
    const Wave& wave_;
    double offset_, cell_time_, floor_;
    double speeds_;            ///< about how far the wave's are apart
    std::vector<View> views_;  ///< at the ends and the middles of a cell's steps
    // Of the cell in hand. Its nodes are counted from one of them, or their rate would lose digits.
    double base_ = 0;
    Gradient rises_ = Gradient::Zero();
    int cuts_ = 0;
    std::vector<Stride>* strides_ = nullptr;
};

}  // namespace

// Newton's method on the first speed. A car soon forgets that, so later turns drive few cells anew.
std::vector<Passage> passages_through(const Law& law, const Wave& wave, double offset) {
    CellDriver driver(law, wave, offset);
    std::vector<Passage> passages(wave.h.size());
    double first = law.ov().speed(wave.h.front());
    for (int turn = 0; turn < most_turns && std::isfinite(first); ++turn) {
        heed_stop_flag();
        // Carried by itself, since as a difference of speeds its last digits would never fade.
        double change = first - passages.front().speed_before;
        double speed = first;
        double memory = 1;
        for (int cell = 0; Passage & passage : passages) {
            if (turn > 0 && std::abs(change) < linear_change * driver.speeds()) {
                passage.speed_before = speed;
                passage.distance += passage.distance_gradient[0] * change;
                change *= passage.speed_gradient[0];
                passage.speed_after += change;
            } else {
                const double earlier = std::exchange(passage, driver.pass(cell, speed)).speed_after;
                change = passage.speed_after - earlier;
            }
            speed = passage.speed_after;
            memory *= passage.speed_gradient[0];
            ++cell;
        }
        constexpr double rounding = 1e-14, longest_memory = 0.99;
        if (std::abs(speed - first) <= rounding * (driver.speeds() + std::abs(first))) {
            return passages;
        }
        first = std::max(speed + (speed - first) * memory / (1 - std::min(memory, longest_memory)),
                         law.driver().min_speed);
    }
    passages.assign(passages.size(), {NAN, NAN, NAN, Gradient::Zero(), Gradient::Zero()});
    return passages;
}

std::vector<std::vector<Stride>> strides_through(const Law& law, const Wave& wave, double offset) {
    CellDriver driver(law, wave, offset);
    std::vector<std::vector<Stride>> strides(wave.h.size());
    for (int cell = 0; const Passage& passage : passages_through(law, wave, offset)) {
        driver.pass(cell, passage.speed_before, &strides[cell]);
        ++cell;
    }
    return strides;
}

double clearance(const Law& law, const Wave& wave) {
    const double floor = law.driver().min_speed;
    if (floor == -HUGE_VAL) {
        return HUGE_VAL;
    }
    double slowest = HUGE_VAL, standing = 0;
    for (const std::vector<Stride>& cell :
         strides_through(law, wave, Lateness{}.of(law, wave).offset)) {
        for (const Stride& stride : cell) {
            slowest = std::min(slowest, stride.speed_before);
            standing += stride.duration * (1 - stride.middle[Stride::is_moving]);
        }
    }
    return slowest - floor - standing;
}

}  // namespace rondo::theory
