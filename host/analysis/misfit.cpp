#include "analysis/misfit.hpp"

#include <fmt/format.h>

#include "store/saved_again.hpp"
#include "theory/columns.hpp"

namespace rondo {
namespace {

/// Far above the error of the theory, and of V in float32.
constexpr double same_result = 1e-5;
constexpr std::uint64_t sampled_rings = 8;

const char* misfit_of(const RingSetup& ring, const RingResult& result) {
    if (differ(result.flow * ring.headway, result.v_mean, same_result)) {
        return "flow";
    }
    const OvFunction& ov = *ring.ov;
    const double speed_scale = std::abs(ov.speed(ov.steepest_headway() + ov.shape().width));
    if (result.status == Status::uniform && !ring.fleet && result.h_min == result.h_max &&
        ov.smoothness() != model::Smoothness::discontinuous &&
        differ(result.v_mean, ov.speed(ring.headway), same_result, speed_scale)) {
        return "v_mean";
    }
    if (std::isnan(result.T_rondo)) {
        return nullptr;
    }
    const Prediction theory = theory::solve_columns(ring.law()).prediction;
    return std::isnan(theory.T) || differ(theory.T, result.T_rondo, same_result) ? "T_rondo"
           : differ(theory.v_B, result.v_B_rondo, same_result, ring.headway / theory.T)
               ? "v_B_rondo"
           : differ(theory.h_C, result.h_C, same_result, theory.h_F - theory.h_C) ? "h_C"
                                                                                  : nullptr;
}

}  // namespace

std::optional<std::string> find_misfit(const Grid& grid,
                                       const std::function<RingResult(std::uint64_t)>& result_of) {
    for (std::uint64_t i = 0; i < std::min(grid.size(), sampled_rings); ++i) {
        const std::uint64_t index = grid.scattered(i, std::min(grid.size(), sampled_rings));
        if (const char* variable = misfit_of(grid.ring(index), result_of(index))) {
            return fmt::format("{} of {} is not what its parameters give", variable,
                               grid.describe(index));
        }
    }
    return std::nullopt;
}

CheckedResults::CheckedResults(const std::filesystem::path& path) : ResultReader(path) {
    const auto result_of = [this](std::uint64_t index) { return read_block(index, index + 1)[0]; };
    if (const auto misfit =
            opened().is_saved_again ? find_misfit(grid(), result_of) : std::nullopt) {
        opened().refuse_contents(*misfit);
    }
}

}  // namespace rondo
