// What the numbers that a scheduler hands out stand for.
#pragma once

#include "spec/grid.hpp"
#include "support/memo.hpp"
#include "theory/columns.hpp"

namespace rondo {

/// The rings of a grid. Safe to share between threads, and the same in every process.
class Rings {
public:
    explicit Rings(const Grid& grid) : grid_(grid) {}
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
    virtual std::optional<NoPrediction::Reason> add_theory(const RingSetup& ring,
                                                           RingResult& result) {
        if (ring.fleet) {
            return theory::no_columns().gap;
        }
        thread_local Memo<Law::Key, theory::ColumnValues> last;  // spares a lock for each ring
        const Law law = ring.law();
        const auto solve = [&] { return theory::solve_columns(law); };
        const theory::ColumnValues& values = last.get(law.key(), [&] {
            return grid_.rings_per_a() == 1 && !law.ov().is_derived()
                       ? solve()
                       : theory_.get(law.key(), solve);
        });
        values.fill(result);
        return values.gap;
    }

private:
    const Grid& grid_;
    SharedMemo<Law::Key, theory::ColumnValues> theory_;
};

}  // namespace rondo
