#include "theory/cyclic_band.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "support/wide_vectors.hpp"
#include "theory/interruption.hpp"

namespace rondo::theory {
namespace {

/// A row is stored as a window of `width` columns, from the one being eliminated on; then the last
/// width - 1 columns, where the rows that wrap around start; the extra unknowns; and the
/// right-hand sides: the system's own, and one for each pin. A column that is in both parts has the
/// sum of its two entries.
class Elimination {
public:
    explicit Elimination(const CyclicBand& system)
        : system_(system),
          width_(system.width),
          extras_(system.pins.size()),
          corner_(width_ - 1 + extras_),
          length_(width_ + corner_ + 1 + extras_),
          open_(system.size - width_ + 1) {
        std::vector<double> entries(width_ + extras_ + 1);
        pivots_.resize(open_ * length_);
        for (std::size_t row = 0; row < system.size; ++row) {
            system.next_row(row, entries);
            double* to = row < open_ ? &pivots_[row * length_] : add_active();
            for (std::size_t i = 0; i < width_; ++i) {
                const std::size_t column = row + i;
                to[row < open_            ? i
                   : column < system.size ? width_ + column - open_
                                          : column - system.size] = entries[i];
            }
            std::copy_n(&entries[width_], extras_ + 1, to + 2 * width_ - 1);
        }
    }

    BandSolution solve() {
        for (std::size_t column = 0; column < open_; ++column) {
            heed_stop_flag();
            add_pins(column, 0);
            eliminate_widely(*this, &pivots_[column * length_]);
        }
        for (std::size_t column = open_; column < open_ + corner_; ++column) {
            add_pins(column, width_ + column - open_);
        }
        eliminate_corner_widely(*this);
        BandSolution solution{substitute(width_ + corner_), {}};
        for (std::size_t pin = 0; pin < extras_; ++pin) {
            solution.freed.push_back(substitute(length_ - extras_ + pin));
        }
        return solution;
    }

private:
    RONDO_WIDE_VECTORS static void eliminate_widely(Elimination& self, double* pivot) noexcept {
        self.eliminate(pivot);
    }
    RONDO_WIDE_VECTORS static void eliminate_corner_widely(Elimination& self) noexcept {
        self.eliminate_corner();
    }

    double* add_active() {
        active_.resize(active_.size() + length_);
        is_clear_.push_back(0);
        return &active_[active_.size() - length_];
    }
    double* active(std::size_t row) { return &active_[row * length_]; }
    [[nodiscard]] std::size_t active_count() const { return active_.size() / length_; }

    void add_pins(std::size_t column, std::size_t place) {
        for (std::size_t pin = 0; pin < extras_; ++pin) {
            if (system_.pins.at(pin) == column) {
                double* row = add_active();
                row[place] = 1;
                row[length_ - extras_ + pin] = 1;
            }
        }
    }

    void swap_in_pivot(double* pivot, std::size_t place, std::size_t first_row) {
        double* best = pivot;
        for (std::size_t row = first_row; row < active_count(); ++row) {
            best = std::abs(active(row)[place]) > std::abs(best[place]) ? active(row) : best;
        }
        std::swap_ranges(pivot, pivot + (best == pivot ? 0 : length_), best);
    }

    /// Clears the first column of the active rows' windows, and moves the windows on.
    void eliminate(double* __restrict pivot) {
        swap_in_pivot(pivot, 0, 0);
        // Entries die away along a plateau, and soon cannot change the last digit of any other.
        constexpr double negligible = 1e-30;
        const auto is_negligible = [](double x) { return std::abs(x) < negligible; };
        std::replace_if(pivot + 1, pivot + length_, is_negligible, 0);
        for (std::size_t index = 0; index < active_count(); ++index) {
            double* __restrict row = active(index);
            if (is_clear_[index] != 0) {
                continue;
            }
            const double factor = is_negligible(row[0]) ? 0 : row[0] / pivot[0];
            for (std::size_t i = 1; i < width_; ++i) {
                row[i - 1] = row[i] - factor * pivot[i];
            }
            row[width_ - 1] = 0;
            for (std::size_t i = width_; factor != 0 && i < length_; ++i) {
                row[i] -= factor * pivot[i];
            }
            if (factor == 0 && std::all_of(row, row + width_, is_negligible)) {
                std::fill_n(row, width_, 0);
                is_clear_[index] = 1;
            }
        }
    }

    /// What is left is square and dense: the last width - 1 columns and the extra unknowns.
    void eliminate_corner() {
        for (std::size_t row = 0; row < active_count(); ++row) {
            for (std::size_t i = 0; i + 1 < width_; ++i) {
                active(row)[width_ + i] += active(row)[i];
            }
        }
        for (std::size_t k = 0; k < active_count(); ++k) {
            swap_in_pivot(active(k), width_ + k, k + 1);
            for (std::size_t row = k + 1; row < active_count(); ++row) {
                const double factor = active(row)[width_ + k] / active(k)[width_ + k];
                for (std::size_t i = width_ + k; i < length_; ++i) {
                    active(row)[i] -= factor * active(k)[i];
                }
            }
        }
    }

    std::vector<double> substitute(std::size_t right_side) {
        std::vector<double> x(system_.size + extras_);
        const auto dot = [](const double* p, const double* q, std::size_t count) {
            using Part = Eigen::Map<const Eigen::VectorXd>;
            const auto size = static_cast<Eigen::Index>(count);
            return Part(p, size).dot(Part(q, size));
        };
        const auto corner_part = [&](const double* row, std::size_t first) {
            return row[right_side] -
                   dot(row + width_ + first, x.data() + open_ + first, corner_ - first);
        };
        for (std::size_t k = active_count(); k-- > 0;) {
            x[open_ + k] = corner_part(active(k), k + 1) / active(k)[width_ + k];
        }
        for (std::size_t column = open_; column-- > 0;) {
            const double* row = &pivots_[column * length_];
            x[column] = (corner_part(row, 0) - dot(row + 1, &x[column + 1], width_ - 1)) / row[0];
        }
        return x;
    }

    const CyclicBand& system_;
    std::size_t width_, extras_;
    std::size_t corner_;  ///< the last width - 1 columns and the extra unknowns
    std::size_t length_;
    std::size_t open_;  ///< rows that do not wrap around, and columns before the corner
    std::vector<double> pivots_, active_;
    std::vector<char> is_clear_;  ///< for each active row: nothing is left in its window
};

}  // namespace

BandSolution solve(const CyclicBand& system) { return Elimination(system).solve(); }

}  // namespace rondo::theory
