// The Rondo equation under any law, with the speeds that passage.hpp finds. An equation then
// depends on the whole past, but only through the speed at its own node. So a multiple of each is
// taken from the next to be rid of that, which leaves a band as narrow as that of the OV family.
#include <algorithm>
#include <utility>

#include "theory/equations.hpp"
#include "theory/passage.hpp"

namespace rondo::theory {
namespace {

class DrivenEquations final : public Equations {
public:
    DrivenEquations(const Law& law, const Wave& wave, Lateness late)
        : Equations(wave, late),
          law_(law),
          cells_(passages_through(law, wave, late.offset)),
          residual_(residual_of(wave, cells_)) {
        for (int j = 0; Passage & cell : cells_) {
            cell.speed_gradient[by_duration] = by_lag(cell.speed_gradient, j);
            cell.distance_gradient[by_duration] = by_lag(cell.distance_gradient, j);
            ++j;
        }
    }

    [[nodiscard]] const std::vector<double>& residual() const override { return residual_; }

private:
    /// The derivatives of the distance in one lag.
    struct Distance {
        std::vector<double> by_nodes;  ///< from the first that the driver sees
        double by_speed;               ///< at its start
        double by_lag;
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

    /// Of a cell's gradient, by log T. The delay is then fewer cells, so the driver sees later
    /// nodes.
    [[nodiscard]] double by_lag(const Gradient& gradient, int cell) const {
        double later = 0;
        for (int i = 0; i < stencil && law_.reaction_time() > 0; ++i) {
            const int node = cell - stencil_before + i;
            const auto rise = [&](int reach) {
                return wave_.at(node + reach) - wave_.at(node - reach);
            };
            later += gradient[1 + i] * (8 * rise(1) - rise(2)) / 12;
        }
        return gradient[by_duration] + (late_.cells - late_.offset) * later;
    }

    [[nodiscard]] Distance distance_from(int first) const {
        Distance distance{std::vector<double>(width_), 0, 0};
        for (int i = wave_.per_lag; i-- > 0;) {
            const Passage& cell = cells_[(first + i) % wave_.size()];
            const Gradient own = cell.distance_gradient + distance.by_speed * cell.speed_gradient;
            Eigen::Map<Eigen::Array<double, stencil, 1>>(&distance.by_nodes[i]) +=
                own.segment<stencil>(1);
            distance.by_speed = own[0];
            distance.by_lag += own[by_duration];
        }
        return distance;
    }

    [[nodiscard]] decltype(CyclicBand::next_row) rows(
        std::span<const double> by_parameter) const override {
        const double reference = law_.ov().speed(law_.ov().steepest_headway()) * wave_.lag;
        return [this, by_parameter, reference, swing = wave_.swing(), next = distance_from(0)](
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
            // The other unknown is (v_B + V0) T, which stays.
            const double own_rate = reference - own.by_lag;
            const double next_rate = reference - next.by_lag - next.by_speed * speed[by_duration];
            entries[width_] = (next_rate - multiple * own_rate) / swing;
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
