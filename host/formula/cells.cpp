#include "formula/cells.hpp"

#include <Eigen/LU>
#include <algorithm>
#include <numbers>
#include <utility>

#include "formula/scrutiny.hpp"
#include "rondo/model/ov/formula.hpp"
#include "support/fail.hpp"

namespace rondo {
namespace {

using model::Formula;

constexpr int terms = Formula::degree + 1;
/// 8 to 4,096 cells an octave.
constexpr int coarsest = 3, finest = 12;
/// Cells below headway 0 are halved only this many more times than those above.
constexpr int halvings_for_collisions = 2;
/// What the finest cells are held to, and those of them that touch a break. That lets a power such
/// as (h - 1)^1.5 pass, whose error is all in one cell.
constexpr double least_accuracy = 1e-9, least_accuracy_at_break = 1e-6;
/// Two are kept for the ends of V's range.
constexpr std::size_t most_corners = Formula::most_breaks - 2;
/// Of x: breaks that are closer are one.
constexpr double same_break = 1e-12;

using Terms = Eigen::Matrix<double, terms, 1>;

double node(int i) { return -std::cos(std::numbers::pi * (i + 0.5) / terms); }

/// The polynomial on [-1, 1] with these values at the Chebyshev points.
Terms interpolate(const Terms& values) {
    using Square = Eigen::Matrix<double, terms, terms>;
    static const Square inverse =
        Square::NullaryExpr([](Eigen::Index i, Eigen::Index power) {
            return std::pow(node(static_cast<int>(i)), static_cast<double>(power));
        }).inverse();
    // From the middle value, so that a flat V stays flat to the last bit.
    const double middle = values(terms / 2);
    Terms found = inverse * (values.array() - middle).matrix();
    found(0) += middle;
    return found;
}

class Fitter {
public:
    Fitter(const Expression& formula, const Survey& survey)
        : formula_(formula),
          survey_(survey),
          scrutiny_(formula, survey.is_thorough),
          scale_(std::exp2(-std::round(std::log2(survey.width)))),
          shift_(-scale_ * survey.steepest_headway) {}

    Cells fit() {
        int needed = finest;  // by the cells above headway 0
        for (fineness_ = coarsest;;) {
            const std::size_t known = breaks_.size();
            scrutiny_ = {formula_, survey_.is_thorough};
            low_ = survey_.low;
            high_ = survey_.high;
            const bool is_sound_above = check_side(1) && check_side(-1, true);
            needed = is_sound_above ? std::min(needed, fineness_) : finest;
            const bool is_last = fineness_ == std::min(needed + halvings_for_collisions, finest);
            const bool is_sound =
                (is_sound_above || is_last) && check_side(-1, false) && is_sound_above;
            if (breaks_.size() > known) {
                continue;
            }
            if (is_sound || is_last) {
                return laid_out();
            }
            ++fineness_;
        }
    }

private:
    using Row = std::array<double, Formula::row_length>;

    [[nodiscard]] double x_of(double h) const { return h * scale_ + shift_; }
    [[nodiscard]] double h_of(double x) const { return (x - shift_) / scale_; }

    /// Of the cell with this number from x = 0 up, which may be below 0, leaving out the breaks.
    [[nodiscard]] double lower_edge(int cell) const {
        const int steps = std::abs(cell);
        const double share = std::ldexp(steps % (1 << fineness_), -fineness_);
        return std::copysign(std::ldexp(1 + share, steps >> fineness_) - 1, cell);
    }
    [[nodiscard]] int cell_of(double x) const { return model::octave_step(x, fineness_); }

    /// A cell's parts between the breaks and the ends.
    [[nodiscard]] std::vector<Interval> parts_of(int cell, const std::vector<double>& cuts) const {
        std::vector<Interval> parts{{lower_edge(cell), lower_edge(cell + 1)}};
        for (const double cut : cuts) {
            if (cell_of(cut) == cell) {
                parts.push_back({cut, std::exchange(parts.back().high, cut)});
            }
        }
        return parts;
    }

    /// The breaks in x, and the ends past which V has no value.
    [[nodiscard]] std::vector<double> cuts() const {
        std::vector<double> all;
        const Interval range = valid_range();
        for (const double h : breaks_) {
            if (range.contains(x_of(h))) {
                all.push_back(x_of(h));
            }
        }
        for (const double end : {range.low, range.high}) {
            if (std::isfinite(end)) {
                all.push_back(end);
            }
        }
        std::ranges::sort(all);
        return all;
    }

    [[nodiscard]] Interval valid_range() const {
        const auto end = [this](const End& end, double outward) {
            const double x = x_of(end.headway);
            return end.beyond == End::Beyond::straight
                       ? outward * HUGE_VAL
                       : x + outward * same_break * (1 + std::abs(x));
        };
        return {end(low_, -1), end(high_, 1)};
    }

    /// A sliver beside a break is fitted over a whole cell's width on its own side.
    [[nodiscard]] Interval span_for(Interval part, int cell,
                                    const std::vector<double>& cuts) const {
        const double width = lower_edge(cell + 1) - lower_edge(cell);
        // A break on an edge leaves a part of no width, which lies on the far side of it.
        const double inside = part.width() > 0               ? part.middle()
                              : part.low <= lower_edge(cell) ? std::nextafter(part.low, -HUGE_VAL)
                                                             : std::nextafter(part.high, HUGE_VAL);
        const auto above = std::ranges::lower_bound(cuts, inside);
        return {std::max(part.high - width, above == cuts.begin() ? -HUGE_VAL : above[-1]),
                std::min(part.low + width, above == cuts.end() ? HUGE_VAL : *above)};
    }

    [[nodiscard]] Terms terms_over(Interval span) const {
        return interpolate(Terms::NullaryExpr([&](Eigen::Index i) {
            return formula_.at(h_of(span.middle() + node(static_cast<int>(i)) * span.width() / 2))
                .speed;
        }));
    }

    /// Also notes the breaks that it comes across.
    bool fits(Interval span) {
        const Terms fit = terms_over(span);
        const auto is_end = [&](double h) {
            return std::abs(x_of(h) - span.middle()) < span.width();
        };
        const double accuracy = fineness_ < finest ? formula_accuracy
                                : is_end(0) || std::ranges::any_of(breaks_, is_end)
                                    ? least_accuracy_at_break
                                    : least_accuracy;
        // The rounding of a formula grows with the headway, and so does what a car can notice.
        const double allowed =
            accuracy * std::max(survey_.speeds * (1 + std::abs(span.middle())), std::abs(fit(0))) +
            8 * std::numeric_limits<double>::epsilon() *
                std::abs(h_of(span.middle()) * survey_.steepest_slope);
        // Just inside, since an edge may be a break.
        const double reach =
            std::max(1 - 8 * same_break * (1 + std::abs(span.middle())) / span.width(), 0.0);
        const double inside = reach * span.width() / 2;
        const Interval headways{h_of(span.middle() - inside), h_of(span.middle() + inside)};
        std::pair<double, std::uint64_t> before{HUGE_VAL, 0};
        const std::size_t known = breaks_.size();
        const bool is_close =
            scrutiny_.holds_over(headways, allowed, [&](double h, const Expression::Value& exact) {
                if (!std::isfinite(exact.speed) && h >= 0) {
                    refuse_not_finite(h);
                }
                if (h > before.first && exact.choices != before.second) {
                    add_breaks({before.first, h});
                }
                before = {h, exact.choices};
                const double u =
                    span.width() > 0 ? (x_of(h) - span.middle()) / (span.width() / 2) : 0;
                double value = 0;
                for (int power = terms; power-- > 0;) {
                    value = value * u + fit(power);
                }
                return std::abs(value - exact.speed) <= allowed;
            });
        if (!is_close && breaks_.size() == known) {
            seek_break(headways);
        }
        return is_close;
    }

    /// In a cell that does not fit, where the first miss may have come before the break.
    void seek_break(Interval headways) {
        constexpr int parts = 8;
        for (int part = 0; part < parts; ++part) {
            add_breaks({headways.low + headways.width() * part / parts,
                        headways.low + headways.width() * (part + 1) / parts});
        }
    }

    /// Across a jump V changes as much over a short way as over a far longer one.
    void require_continuous(double h) const {
        constexpr double longer = 16;
        const auto change = [&](double reach) {
            return std::abs(formula_.at(h + reach).speed - formula_.at(h - reach).speed);
        };
        const double near = 8 * same_break * (1 + std::abs(x_of(h))) / scale_;
        if (survey_.is_thorough && h > 0 &&
            change(near) > std::max(change(longer * near) / 2, least_accuracy * survey_.speeds)) {
            refuse_jump(h);
        }
    }

    void add_breaks(Interval between) {
        for (const double h : choice_changes(formula_, between, most_corners + 1)) {
            const auto is_same = [&](double other) {
                return std::abs(x_of(h) - x_of(other)) <= same_break * (1 + std::abs(x_of(h)));
            };
            if (std::ranges::none_of(breaks_, is_same)) {
                require_continuous(h);
                breaks_.insert(std::ranges::lower_bound(breaks_, h), h);
            }
        }
        if (breaks_.size() > most_corners) {
            refuse("V has more than {} corners, which is the limit for a formula; use a table",
                   most_corners);
        }
    }

    /// From x = 0 outwards; on the lower side, either down to headway 0 or on from there. Where a
    /// cell fails, V's range is made to end.
    bool check_side(int side, bool is_above_zero = true) {
        const std::vector<double> all = cuts();
        const Interval range = valid_range();
        const std::size_t known = breaks_.size();
        End& end = side > 0 ? high_ : low_;
        const int at_zero = cell_of(x_of(0));
        const int first = side > 0 ? 0 : is_above_zero ? -1 : at_zero - 1;
        const int last = side < 0 && is_above_zero ? at_zero : cell_of(x_of(end.headway));
        for (int cell = first; side * (last - cell) >= 0; cell += side) {
            // No cell's own points would show a break on its edge.
            const double edge = lower_edge(side > 0 ? cell : cell + 1);
            const double aside = 8 * same_break * (1 + std::abs(edge));
            add_breaks({h_of(edge - aside), h_of(edge + aside)});
            for (const Interval& part : parts_of(cell, all)) {
                if (const Interval span = span_for(part, cell, all);
                    !range.contains(span.middle()) || fits(span)) {
                    continue;
                }
                if (side < 0 && h_of(part.low) >= 0 && fineness_ == finest &&
                    breaks_.size() == known) {
                    refuse_rough(h_of(part.middle()));
                }
                end = {side > 0 ? h_of(edge) : std::min(h_of(edge), 0.0), End::Beyond::too_far};
                return false;
            }
        }
        return true;
    }

    [[nodiscard]] Row row_for(Interval part, int cell, const std::vector<double>& cuts) const {
        Row row{};
        const Interval span = span_for(part, cell, cuts);
        if (!valid_range().contains(span.middle())) {
            row[1] = NAN;
            return row;
        }
        const Terms fit = terms_over(span);
        row[0] = span.middle();
        // Over a very short span the higher terms are only rounding, unless V is very steep there.
        const double negligible =
            span.width() > std::sqrt(same_break) ? 0 : least_accuracy * survey_.speeds;
        row[1] = fit(0);
        for (int power = 1; power < terms; ++power) {
            if (std::abs(fit(power)) > negligible) {
                row.at(1 + power) = fit(power) / std::pow(span.width() / 2, power);
            }
        }
        return row;
    }

    /// The cell past the last that was fitted, which goes on for ever.
    [[nodiscard]] Row row_beyond(const End& end, double x) const {
        return {x, end.beyond == End::Beyond::straight ? formula_.at(h_of(x)).speed : NAN,
                end.slope / scale_};
    }

    [[nodiscard]] Cells laid_out() const {
        const std::vector<double> all = cuts();
        const int first =
            std::min(cell_of(x_of(low_.headway)), all.empty() ? -1 : cell_of(all.front())) - 1;
        const int last =
            std::max(cell_of(x_of(high_.headway)), all.empty() ? 0 : cell_of(all.back())) + 1;
        const auto middle = [this](int cell) {
            return (lower_edge(cell) + lower_edge(cell + 1)) / 2;
        };
        Cells cells{{scale_, shift_, middle(first), middle(last), static_cast<double>(fineness_),
                     static_cast<double>(all.size()), static_cast<double>(-first)},
                    {},
                    {},
                    low_,
                    high_,
                    std::min(survey_.unproven_from, scrutiny_.unproven_from())};
        const Interval range = valid_range();
        std::ranges::copy_if(breaks_, std::back_inserter(cells.breaks),
                             [&](double h) { return range.contains(x_of(h)); });
        cells.table.resize(Formula::first_row);
        std::ranges::copy(all, cells.table.begin() + Formula::first_break);
        const auto add = [&](const Row& row) {
            cells.table.insert(cells.table.end(), row.begin(), row.end());
        };
        add(row_beyond(low_, lower_edge(first + 1)));
        for (int cell = first + 1; cell < last; ++cell) {
            for (const Interval& part : parts_of(cell, all)) {
                add(row_for(part, cell, all));
                if (range.contains(part.middle())) {
                    cells.edges.push_back(h_of(part.low));
                }
            }
        }
        cells.edges.push_back(h_of(std::min(lower_edge(last), range.high)));
        add(row_beyond(high_, lower_edge(last)));
        return cells;
    }

    const Expression& formula_;
    const Survey& survey_;
    Scrutiny scrutiny_;  ///< of the present pass
    double scale_, shift_;
    int fineness_ = coarsest;
    End low_{}, high_{};
    std::vector<double> breaks_;  ///< rising headways
};

}  // namespace

void refuse_rough(double headway) {
    refuse(
        "V changes too abruptly near headway {:.6g} to be followed; write any corner with min, max "
        "or abs, or make V gentler there",
        headway);
}

Cells fit_cells(const Expression& formula, const Survey& survey) {
    return Fitter(formula, survey).fit();
}

}  // namespace rondo
