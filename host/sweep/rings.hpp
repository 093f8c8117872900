// What the numbers that a dealer hands out stand for.
#pragma once

#include "theory/columns.hpp"

namespace rondo {

/// The rings of a grid. Safe to share between threads, and the same in every process.
class Rings {
public:
    explicit Rings(const Grid& grid) : grid_(grid), theory_(grid) {}
    virtual ~Rings() = default;

    [[nodiscard]] const Grid& grid() const { return grid_; }

    [[nodiscard]] virtual RingSetup ring(std::uint64_t number) const { return grid_.ring(number); }
    [[nodiscard]] virtual RunSettings settings(std::uint64_t /*number*/) const {
        return grid_.spec().run;
    }
    [[nodiscard]] virtual std::string describe(std::uint64_t number) const {
        return grid_.describe(number);
    }
    /// Leaves NaN where there is no prediction, and returns why.
    virtual std::optional<NoPrediction::Reason> add_theory(std::uint64_t number,
                                                           const RingSetup& ring,
                                                           RingResult& result) {
        return theory_.fill(number, ring, result);
    }

private:
    const Grid& grid_;
    theory::Columns theory_;
};

}  // namespace rondo
