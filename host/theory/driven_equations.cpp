// The Rondo equation under any law, with the speeds that passage.hpp finds. An equation then
// depends on the whole past, but only through the speed at its own node. So a multiple of each is
// taken from the next to be rid of that, which leaves a band as narrow as that of the OV family.
#include <algorithm>
#include <utility>

#include "theory/equations.hpp"
#include "theory/passage.hpp"

namespace rondo::theory {
namespace {

/// Of T. The error of that derivative slows Newton's method a little, and moves no solution.
constexpr double lag_nudge = 1e-7;

class DrivenEquations final : public Equations {
public:
    DrivenEquations(const Law& law, const Wave& wave, Lateness late)
        : Equations(wave, late),
          law_(law),
          cells_(passages_through(law, wave, late.offset)),
          residual_(residual_of(wave, cells_)) {}

    [[nodiscard]] const std::vector<double>& residual() const override { return residual_; }

private:
    /// The derivatives of the distance in one lag.
    struct Distance {
        std::vector<double> by_nodes;  ///< from the first that the driver sees
        double by_speed;               ///< at its start
    };

    [[nodiscard]] std::vector<double> residual_of(const Wave& wave,
                                                  const std::vector<Passage>& cells) const {
        long double distance = 0;
        for (int i = 0; i < wave.per_lag; ++i) {
            distance += cells[i].distance;
        }
        std::vector<double> residual(cells.size());
        for (int j = 0; j < wave.size(); ++j) {
            residual[j] = wave.at(j + late_.cells) - wave.backward_speed * wave.lag -
                          static_cast<double>(distance);
            distance += static_cast<long double>(cells[(j + wave.per_lag) % wave.size()].distance) -
                        cells[j].distance;
        }
        return residual;
    }

    /// By the first of the two extra unknowns of a Change.
    [[nodiscard]] std::vector<double> by_lag() const {
        Change change(cells_.size() + 2);
        const double step = change[cells_.size()] = lag_nudge * wave_.swing();
        const Wave longer = moved(law_, wave_, change, 1);
        const double offset = late_.cells - (late_.cells - late_.offset) * wave_.lag / longer.lag;
        std::vector<double> rates =
            residual_of(longer, passages_through(law_, longer, offset, cells_));
        std::ranges::transform(rates, residual_, rates.begin(),
                               [&](double p, double q) { return (p - q) / step; });
        return rates;
    }

    [[nodiscard]] Distance distance_from(int first) const {
        Distance distance{std::vector<double>(width_), 0};
        for (int i = wave_.per_lag; i-- > 0;) {
            const Passage& cell = cells_[(first + i) % wave_.size()];
            const Gradient own = cell.distance_gradient + distance.by_speed * cell.speed_gradient;
            Eigen::Map<Eigen::Array<double, stencil, 1>>(&distance.by_nodes[i]) +=
                own.tail<stencil>();
            distance.by_speed = own[0];
        }
        return distance;
    }

    [[nodiscard]] decltype(CyclicBand::next_row) rows(
        std::span<const double> by_parameter) const override {
        return [this, by_parameter, of_lag = by_lag(), next = distance_from(0)](
                   std::size_t row, std::span<double> entries) mutable {
            const Distance own = std::exchange(next, distance_from(static_cast<int>(row) + 1));
            const Gradient& speed = cells_[row].speed_gradient;
            // A car that stands has no memory.
            const double multiple = speed[0] == 0 ? 0 : next.by_speed * speed[0] / own.by_speed;
            for (std::size_t i = 0; i < width_; ++i) {
                entries[i] =
                    multiple * own.by_nodes[i] - (i > 0 ? next.by_nodes[i - 1] : 0) -
                    (i < stencil ? next.by_speed * speed[static_cast<Eigen::Index>(i) + 1] : 0);
            }
            entries[stencil_before + late_.cells] -= multiple;
            entries[stencil_before + late_.cells + 1] += 1;
            const auto combined = [&](std::span<const double> values) {
                return values[(row + 1) % values.size()] - multiple * values[row];
            };
            entries[width_] = combined(of_lag);
            entries[width_ + 1] = multiple - 1;
            if (!by_parameter.empty()) {
                entries[width_ + 2] = combined(by_parameter);
            }
            entries.back() = -combined(residual_);
        };
    }

    Law law_;
    std::vector<Passage> cells_;
    std::vector<double> residual_;
};

}  // namespace

std::unique_ptr<Equations> driven_equations(const Law& law, const Wave& wave, Lateness late) {
    return std::make_unique<DrivenEquations>(law, wave, late);
}

}  // namespace rondo::theory
