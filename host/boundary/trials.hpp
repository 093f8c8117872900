// The rings between those of a grid, along one of its axes. A **line** is all the grid's rings that
// differ only along that axis.
#pragma once

#include "boundary/narrowing.hpp"
#include "schedule/rings.hpp"
#include "store/boundary_file.hpp"

namespace rondo {

/// A trial's number says all about it, so processes need to exchange nothing else.
std::uint64_t number_of(const Trial& trial);
Trial trial_of(std::uint64_t number);

class Trials final : public Rings {
public:
    /// Refuses an axis that cannot be narrowed.
    Trials(const Grid& grid, const std::string& along, Sides sides);

    [[nodiscard]] std::size_t axis() const { return axis_; }
    [[nodiscard]] std::uint64_t lines() const { return grid().size() / values_.size(); }

    /// The changes of status on a line of the grid. `statuses` are those of all its rings.
    [[nodiscard]] std::vector<Edge> edges_of(std::uint64_t line, std::span<const Status> statuses,
                                             std::optional<double> resolution) const;

    [[nodiscard]] Trial nearest(std::uint64_t line, double value, int level) const;
    [[nodiscard]] double value_of(const Trial& trial) const;

    [[nodiscard]] int cars(std::uint64_t number) const;
    [[nodiscard]] RingSetup ring(std::uint64_t number) const override;
    [[nodiscard]] RunSettings settings(std::uint64_t number) const override;
    [[nodiscard]] std::string describe(std::uint64_t number) const override;
    std::optional<NoPrediction::Reason> add_theory(const RingSetup& /*ring*/,
                                                   RingResult& /*result*/) override {
        return std::nullopt;
    }

private:
    /// `rank` counts along the rising values.
    [[nodiscard]] std::uint64_t ring_on(std::uint64_t line, std::size_t rank) const;

    std::size_t axis_;
    bool is_whole_;
    Sides sides_;
    std::uint64_t stride_ = 1;                 ///< between neighbours along the axis
    std::vector<double> values_;               ///< rising
    std::vector<std::size_t> places_, ranks_;  ///< on the axis by rank, and the reverse
};

}  // namespace rondo
