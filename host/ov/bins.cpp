#include "ov/bins.hpp"

#include <algorithm>
#include <numbers>

#include "rondo/model/ov/formula.hpp"
#include "rondo/model/ov/table.hpp"

namespace rondo {
namespace {

using Numbers = std::array<double, model::Bins::length>;
constexpr Numbers unserved{NAN, NAN, NAN, NAN};

/// Half a megabyte. Cars are in few of them at a time, so the nearest caches still hold those.
constexpr double most_bins = 16'384;
/// From headway 0. Further out, float32 could not count them.
constexpr double furthest_bin = 1 << 21;

/// Rows that are this many times closer than most share a bin, rather than make all bins small.
constexpr double most_crowding = 8;
/// Of V's width, on either side of its steepest headway: as far as any jam of a V with one bend
/// reaches, down to a tenth of the critical a.
constexpr double binned_widths = 4;
/// The error of so many wide bins shows how narrow they must be. It may peak between their samples.
constexpr double trial_bins = 256, trial_margin = 0.9;

/// Bins no wider than this, if they can be counted, with a spare one beyond either end.
BinnedTable bins_over(Interval headways, double width) {
    constexpr int scale_bits = 8;  // so float32 holds it, and little width is lost
    const double furthest = std::max(std::abs(headways.low), std::abs(headways.high));
    int exponent = 0;
    const double fraction = std::frexp(std::min(1 / width, furthest_bin / furthest), &exponent);
    const double scale =
        std::ldexp(std::floor(std::ldexp(fraction, scale_bits)) + 1, exponent - scale_bits);
    const double first = std::round(headways.low * scale) - 1;
    return {scale, first, static_cast<int>(std::round(headways.high * scale) + 2 - first)};
}

template <class Fill>
BinnedTable filled(BinnedTable table, const Fill& numbers_of, const std::vector<double>& own) {
    for (int bin = 0; bin < table.bins; ++bin) {
        std::ranges::copy(numbers_of(bin), std::back_inserter(table.numbers));
    }
    table.numbers.insert(table.numbers.end(), own.begin(), own.end());
    return table;
}

/// Over as many rows as they can reach.
BinnedTable bins_for(const std::vector<model::Point>& rows) {
    std::vector<double> gaps(rows.size() - 1);
    for (std::size_t i = 0; i < gaps.size(); ++i) {
        gaps[i] = rows[i + 1].headway - rows[i].headway;
    }
    std::ranges::sort(gaps);
    const double width = std::max(gaps.front(), gaps[gaps.size() / 2] / most_crowding);
    Interval best{};
    for (std::size_t first = 0, last = 0, most = 0; last < rows.size(); ++last) {
        while (rows[last].headway - rows[first].headway > most_bins * width) {
            ++first;
        }
        if (last - first > most) {
            most = last - first;
            best = {rows[first].headway, rows[last].headway};
        }
    }
    return bins_over(best, width);
}

/// The cubic through a formula's values in one bin, at both edges too, so that V has no jumps.
class BinCubic {
public:
    BinCubic(const Piecewise& formula, const BinnedTable& table, int bin) {
        const auto at = [&](double place) {
            return model::Formula::search(formula.table().data(), table.headway(bin, place));
        };
        // From the middle, so that a flat V stays flat to the last bit.
        const double middle = at(0);
        const auto even_and_odd = [&](double place) {
            const double above = at(place) - middle, below = at(-place) - middle;
            return model::Pair<double>{(above + below) / 2, (above - below) / (2 * place)};
        };
        const model::Pair<double> near = even_and_odd(inner), far = even_and_odd(edge);
        const double square = (far.first - near.first) / (edge * edge - inner * inner);
        const double cube = (far.second - near.second) / (edge * edge - inner * inner);
        terms_ = {middle + (near.first - square * inner * inner),
                  near.second - cube * inner * inner, square, cube};
        double error = 0;
        for (const double t : {-worst, 0.0, worst}) {
            error = std::max(
                error, std::abs(terms_[0] + t * (terms_[1] + t * (square + t * cube)) - at(t)));
        }
        const Interval headways{table.headway(bin, -1), table.headway(bin, 1)};
        excess_ = formula.is_smooth_over(headways) && std::isfinite(square + cube)
                      ? error / formula.allowed_error(headways.middle())
                      : NAN;
    }

    /// Its error, over what is allowed. NaN beside a break.
    [[nodiscard]] double excess() const { return excess_; }
    [[nodiscard]] Numbers terms() const { return excess_ <= 1 ? terms_ : unserved; }

private:
    /// These nodes make the error least. It is then greatest at 0 and at the last of the three.
    static constexpr double edge = 0.5, inner = (std::numbers::sqrt2 - 1) / 2, worst = 0.3827;

    Numbers terms_{};
    double excess_;
};

}  // namespace

BinnedTable binned_rows(const std::vector<model::Point>& rows) {
    using model::Table;
    const BinnedTable table =
        rows.size() > Table::most_summed_rows ? bins_for(rows) : BinnedTable{};
    const auto rows_below = [&](int bin) {
        const double edge = bin == 0            ? -HUGE_VAL
                            : bin == table.bins ? HUGE_VAL
                                                : table.headway(bin, -0.5);
        return static_cast<std::size_t>(
            std::ranges::lower_bound(rows, edge, {}, &model::Point::headway) - rows.begin());
    };
    const auto numbers_of = [&](int bin) {
        const std::size_t first = rows_below(bin), end = rows_below(bin + 1);
        const model::Point& corner = rows[std::max<std::size_t>(end, 1) - 1];
        return end - first > 1
                   ? unserved
                   : Numbers{corner.headway, corner.speed, Table::slope_before(rows, first),
                             Table::slope_before(rows, end)};
    };
    return filled(table, numbers_of, Table::pack(rows));
}

BinnedTable binned_formula(const Piecewise& formula) {
    const double reach = binned_widths * formula.shape().width;
    const Interval headways{std::max(formula.steepest_headway() - reach, formula.headways().low),
                            std::min(formula.steepest_headway() + reach, formula.headways().high)};
    const BinnedTable trial = bins_over(headways, headways.width() / trial_bins);
    double excess = 1;
    for (int bin = 0; bin < trial.bins; ++bin) {
        excess = std::fmax(excess, BinCubic(formula, trial, bin).excess());
    }
    // A cubic's error goes with the fourth power of its width.
    const double width = trial_margin / trial.scale / std::sqrt(std::sqrt(excess));
    const BinnedTable table = bins_over(headways, std::max(width, headways.width() / most_bins));
    const auto numbers_of = [&](int bin) {
        return bin == 0 || bin + 1 == table.bins ? unserved : BinCubic(formula, table, bin).terms();
    };
    return filled(table, numbers_of, formula.table());
}

}  // namespace rondo
