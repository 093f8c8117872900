#include "branch/station.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <numeric>

namespace rondo::theory {
namespace {

/// From a good prediction Newton's method needs three or four.
constexpr int most_iterations = 12;
/// Of the swing. After a step this small the next would be its square.
constexpr double small_step = 1e-7;
/// A tiny wave on a long ring is solved no better than this, for rounding.
constexpr double rounding_step = 1e-5;
/// Of the swing: a longer step leaves the linearisation behind.
constexpr double longest_step = 0.2;
/// Of the scale, for the derivative by the parameter. Its error slows Newton's method a little,
/// and moves neither a solution nor a fold.
constexpr double nudge_share = 1e-6;

/// Over the swing squared, so that a step of 1 changes a wave by about its own size.
double inner(const Wave& wave, const Change& p, const Change& q) {
    const int size = wave.size();
    return (std::inner_product(p.begin(), p.begin() + size, q.begin(), 0.0) / size +
            p[size] * q[size] + p.back() * q.back()) /
           (wave.swing() * wave.swing());
}

Change combined(Change sum, const std::vector<Change>& parts, const Eigen::Vector3d& shares) {
    for (int i = 0; i < 3; ++i) {
        std::ranges::transform(sum, parts[i], sum.begin(),
                               [&](double x, double part) { return x + shares[i] * part; });
    }
    return sum;
}

/// Where complete pivoting would put them.
std::vector<std::size_t> best_pins(std::vector<Change> solutions, std::size_t nodes) {
    std::vector<std::size_t> pins;
    for (Change& solution : solutions) {
        solution[nodes] = solution[nodes + 1] = 0;
    }
    const auto peak = [](const Change& x) {
        return std::ranges::max_element(x, {}, [](double entry) { return std::abs(entry); });
    };
    while (!solutions.empty()) {
        const auto best = std::ranges::max_element(
            solutions, {}, [&](const Change& x) { return std::abs(*peak(x)); });
        const Change pivot = std::move(*best);
        solutions.erase(best);
        const auto pin = pins.emplace_back(peak(pivot) - pivot.begin());
        for (Change& other : solutions) {
            const double factor = other[pin] / pivot[pin];
            std::ranges::transform(other, pivot, other.begin(),
                                   [&](double x, double part) { return x - factor * part; });
        }
    }
    return pins;
}

void set_value(const Family& family, Station& station, double value) {
    if (value != station.value) {
        station.value = value;
        station.ring = family.ring_at(value);
    }
    station.cycle.mean.value = station.ring.headway;
}

bool move(const Family& family, Station& station, const Change& change, double share, Hold hold) {
    const double value =
        hold == Hold::value
            ? station.value
            : station.value + share * change.back() * family.scale / station.wave().swing();
    if (!family.range.contains(value)) {
        return false;
    }
    station.cycle.wave = moved(station.ring.law(), station.wave(), change, share);
    set_value(family, station, value);
    return true;
}

/// The Rondo equation about a station, with the conditions that leave only the way along the
/// branch.
class Linearisation {
public:
    Linearisation(const Family& family, const Station& station, Lateness late) : at_(station) {
        const Wave& wave = station.wave();
        const double room = std::min(nudge_share * family.scale, family.range.width() / 2);
        const double nudge = station.value < family.range.middle() ? room : -room;
        const RingSetup nudged = family.ring_at(station.value + nudge);
        const double per_unit = family.scale / wave.swing() / nudge;
        headway_rate_ = (nudged.headway - station.ring.headway) * per_unit;

        const Equations equations(station.ring.law(), wave, late);
        std::vector<double> by_parameter(wave.h.size());
        if (!family.is_spacing) {
            const double later = (nudged.driver.delay - station.ring.driver.delay) / wave.delay;
            const Equations other(nudged.law(), wave,
                                  {late.cells, late.offset - later * wave.per_delay});
            std::ranges::transform(other.residual(), equations.residual(), by_parameter.begin(),
                                   [&](double p, double q) { return (p - q) * per_unit; });
        }
        solution_ = equations.solve(station.pins, by_parameter);
        for (int i = 0; i < 3; ++i) {
            conditions_.col(i) = conditions(solution_.freed[i]);
        }
    }

    [[nodiscard]] Change newton_step(Hold hold) const {
        const auto along = [&](const Change& x) {
            return hold == Hold::value ? x.back() : inner(at_.wave(), at_.tangent, x);
        };
        const std::vector<Change>& freed = solution_.freed;
        Eigen::Matrix3d matrix;
        matrix << conditions_, along(freed[0]), along(freed[1]), along(freed[2]);
        Eigen::Vector3d miss;
        miss << conditions(solution_.held), along(solution_.held);
        miss[1] += at_.is_wide() ? 0 : at_.cycle.mean.of(at_.wave()) - at_.ring.headway;
        return combined(solution_.held, freed, -matrix.partialPivLu().solve(miss));
    }

    /// Of any length, and either way round.
    [[nodiscard]] Change tangent() const {
        return combined(Change(solution_.held.size()), solution_.freed,
                        conditions_.row(0).cross(conditions_.row(1)));
    }

    [[nodiscard]] std::vector<std::size_t> pins() const {
        return best_pins(solution_.freed, at_.wave().h.size());
    }

private:
    /// How far a change shifts the wave in time, and how it upsets the mean headway. A wide wave
    /// mends that with its plateaus, so there each front is held by itself.
    [[nodiscard]] Eigen::Vector2d conditions(const Change& x) const {
        const Wave& wave = at_.wave();
        Eigen::Vector2d shifts = Eigen::Vector2d::Zero();
        for (int node = 0; node < wave.size(); ++node) {
            const double rise = wave.at(node + 1) - wave.at(node - 1);
            shifts[rise > 0 ? 1 : 0] += rise * x[node];
        }
        shifts /= wave.swing();
        return at_.is_wide() ? shifts
                             : Eigen::Vector2d(shifts.sum(), at_.cycle.mean.of(wave, x) -
                                                                 headway_rate_ * x.back());
    }

    const Station& at_;
    double headway_rate_;
    BandSolution solution_;
    Eigen::Matrix<double, 2, 3> conditions_;
};

/// Moves cars from one plateau to the other until the mean headway is right.
void balance_plateaus(Cycle& cycle) {
    auto& [wave, mean, rough] = cycle;
    const double cars = 1.0 * wave.size() / wave.per_delay + mean.spare_low + mean.spare_high;
    const double moving = cars * (mean.of(wave) - mean.value) /
                          (wave.h[wave.plateau(false)] - wave.h[wave.plateau(true)]);
    mean.spare_low += moving;
    mean.spare_high -= moving;
}

void take_tangent(Station& station, Change tangent) {
    const double length = std::copysign(std::sqrt(inner(station.wave(), tangent, tangent)),
                                        inner(station.wave(), tangent, station.tangent));
    std::ranges::transform(tangent, tangent.begin(), [&](double x) { return x / length; });
    station.tangent = std::move(tangent);
}

}  // namespace

double Station::growth() const {
    return (tangent[wave().highest()] - tangent[wave().lowest()]) / wave().swing();
}

double Station::cosine(const Change& other) const {
    return inner(wave(), tangent, other) / std::sqrt(inner(wave(), other, other));
}

void Station::turn_back() { std::ranges::transform(tangent, tangent.begin(), std::negate{}); }

bool correct(const Family& family, Station& station, Hold hold) {
    Lateness late;
    double earlier_size = HUGE_VAL;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        const Law law = station.ring.law();
        const Wave& wave = station.wave();
        if (!(wave.h[wave.lowest()] > law.contact()) || !Equations::can_take(law, wave)) {
            return false;
        }
        late = late.of(law, wave);
        const Linearisation linear(family, station, late);
        const Change step = linear.newton_step(hold);
        const double size =
            std::abs(std::ranges::max(step, {}, [](double x) { return std::abs(x); })) /
            wave.swing();
        if (!std::isfinite(size + step.back())) {
            return false;
        }
        station.pins = linear.pins();
        const bool is_last = size < small_step || (size < rounding_step && size > earlier_size / 2);
        Change tangent = is_last ? linear.tangent() : Change();
        const double share = std::min({1.0, longest_step / size, safe_share(law, wave, step)});
        if (!move(family, station, step, share, hold)) {
            return false;
        }
        if (is_last) {
            take_tangent(station, std::move(tangent));
            if (station.is_wide()) {
                balance_plateaus(station.cycle);
            }
            return std::isfinite(station.climb());
        }
        earlier_size = size;
    }
    return false;
}

std::optional<Station> stepped(const Family& family, Station from, double step,
                               std::optional<double> edge) {
    const Hold hold = edge ? Hold::value : Hold::place;
    if (!move(family, from, from.tangent, step, hold)) {
        return std::nullopt;
    }
    set_value(family, from, edge.value_or(from.value));
    return correct(family, from, hold) ? std::optional(std::move(from)) : std::nullopt;
}

Station refined(Station station) {
    const auto nodes = station.wave().h.size();
    Change& tangent = station.tangent;
    const auto extras = tangent.begin() + station.wave().size();
    Change fine = Wave{{tangent.begin(), extras}, 1, 0, 0}.refined().h;
    fine.insert(fine.end(), extras, tangent.end());
    tangent = std::move(fine);
    station.cycle.wave = station.wave().refined();
    for (std::size_t& pin : station.pins) {
        pin += std::min(pin, nodes);
    }
    return station;
}

std::optional<Polished> polished(const Family& family, Station station) {
    const Hold hold = family.is_at_edge(station.value) ? Hold::value : Hold::place;
    std::optional<double> rough_error;
    const RingSetup first = station.ring;
    const bool is_done = refine_until(first.law(), usual_accuracy, [&]() -> std::optional<double> {
        const Station before = station = refined(std::move(station));
        if (!correct(family, station, hold)) {
            return std::nullopt;
        }
        // Where the branch is flat the parameter takes up the error, and so it is held less
        // tightly.
        const double change = std::max(grid_change(first.law(), before.wave(), station.wave()),
                                       std::abs(station.value - before.value) / family.scale / 10);
        rough_error = rough_error.value_or(change);
        return change;
    });
    return is_done ? std::optional(Polished{std::move(station), rough_error.value_or(0)})
                   : std::nullopt;
}

std::optional<Station> station_at(const Family& family, double value, Cycle cycle, bool rises) {
    Wave& fine = cycle.wave;
    fine.may_overshoot = true;  // it may come to, further along
    // Very near a fold a rough grid has no solution at this value.
    for (int stride = fine.per_delay / cycle.rough_per_delay; stride >= 1; stride /= 2) {
        Station station{value, family.ring_at(value), cycle, {}, {}};
        Wave& wave = station.cycle.wave;
        std::erase_if(wave.h, [&, node = 0](double) mutable { return node++ % stride != 0; });
        wave.per_delay /= stride;
        const auto fronts = wave.fronts(wave.h[wave.lowest()] + wave.swing() / 2)
                                .value_or(std::array{wave.lowest(), wave.highest()});
        station.pins.assign(fronts.begin(), fronts.end());
        station.pins.push_back(wave.h.size() + 2);
        station.tangent.resize(wave.h.size() + 3);
        station.tangent.back() = rises ? 1 : -1;
        if (correct(family, station, Hold::value)) {
            return station;
        }
    }
    return std::nullopt;
}

}  // namespace rondo::theory
