// Follows a branch on a rough grid, by pseudo-arclength continuation: a step along the tangent, and
// Newton's method across it. The parameter may rise or fall, so a fold is nothing special.
#pragma once

#include "branch/solution.hpp"

namespace rondo::theory {

enum class Ending : std::uint8_t {
    left_range,
    shrank,     ///< to the least swing
    more_jams,  ///< the wave has become two or more equal ones
    closed,     ///< it is back at its start
    unbounded,
    left_formula,
    stuck,
    too_long,
};

class Tracer {
public:
    /// With `is_drawn`, the steps are short enough for a smooth picture.
    Tracer(const Family& family, Solution start, bool is_drawn);

    /// Takes a step, unless the branch has ended.
    bool advance();
    /// The next steps are taken on a grid twice as fine.
    void refine_grid() { wants_finer_grid_ = true; }

    [[nodiscard]] const Solution& solution() const { return solution_; }
    /// The last step was this long, and from here.
    [[nodiscard]] double step() const { return step_; }
    [[nodiscard]] const Solution& origin() const { return origin_; }
    /// It may be known one step early.
    [[nodiscard]] std::optional<Ending> ending() const { return ending_; }

private:
    [[nodiscard]] bool prepare_origin();
    [[nodiscard]] double longest_step() const;
    [[nodiscard]] std::optional<Solution> try_step();
    [[nodiscard]] std::optional<Ending> ending_at(const Solution& next) const;

    const Family& family_;
    bool is_drawn_;
    Solution solution_, origin_;
    double first_value_, first_swing_, first_climb_;
    double step_ = 0, next_step_;
    int steps_ = 0;
    bool wants_finer_grid_ = false;
    std::optional<Ending> ending_;
};

}  // namespace rondo::theory
