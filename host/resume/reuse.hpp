// Finds a sweep's rings in an earlier result. They are matched by what they are, not by where: the
// axes may differ in their values, their order and their number.
#pragma once

#include <deque>

#include "analysis/misfit.hpp"
#include "support/memo.hpp"

namespace rondo {

class EarlierSweep {
public:
    EarlierSweep(const std::filesystem::path& path, const Grid& grid);

    /// Why none of its rings can serve, if its [run] rules that out.
    [[nodiscard]] std::optional<std::string> objection() const;
    [[nodiscard]] const CheckedResults& file() const { return file_; }

    /// The results that it has for these rings of the new grid.
    [[nodiscard]] std::vector<NumberedResult> results_for(std::span<const std::uint64_t> rings);

private:
    [[nodiscard]] std::optional<std::uint64_t> place_in(const Values& values, double value);
    [[nodiscard]] std::optional<std::uint64_t> place_of_ov(std::uint64_t own_place);
    [[nodiscard]] std::optional<std::uint64_t> index_of(std::uint64_t own_index);
    [[nodiscard]] bool serves(std::uint64_t own_index, const RingResult& result) const;

    const Grid& grid_;
    CheckedResults file_;
    /// Each of its keys' values, rising, with their places.
    std::map<const Values*, std::vector<std::pair<double, std::uint64_t>>> sorted_;
    Memo<std::uint64_t, std::optional<std::uint64_t>> last_ov_;
};

std::deque<EarlierSweep> open_earlier(const std::vector<std::filesystem::path>& paths,
                                      const Grid& grid);

/// Offers `take` what each earlier sweep has of the rings that `is_wanted`, a block at a time, and
/// logs how many that was. `is_wanted` is asked in rising order, anew for each file. It ends
/// early if `take` returns false.
void take_over(std::deque<EarlierSweep>& earlier, const Grid& grid,
               const std::function<bool(std::uint64_t)>& is_wanted,
               const std::function<bool(std::vector<NumberedResult>&)>& take);

}  // namespace rondo
