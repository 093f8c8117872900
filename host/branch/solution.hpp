// A cycle as a point of a branch, and Newton's method with the parameter as one more unknown.
#pragma once

#include "ring/setup.hpp"
#include "theory/collocation.hpp"
#include "theory/equations.hpp"

namespace rondo::theory {

/// The rings that differ in one parameter. Their `start.jams` is the number of equal jams.
struct Family {
    std::function<RingSetup(double value)> ring_at;
    Interval range;   ///< no ring outside it is ever asked for
    double scale;     ///< a change of the parameter by this much counts as one of a whole swing
    bool is_spacing;  ///< only the mean headway changes
    bool changes_ov = false;

    [[nodiscard]] bool is_at_edge(double value) const {
        return value == range.low || value == range.high;
    }
};

inline FiniteRing finite_ring(const RingSetup& ring) {
    return {ring.cars, ring.headway, ring.start.jams};
}

struct Solution {
    double value;
    RingSetup ring;
    Cycle cycle;
    /// The way along the branch, of length 1. Its last entry is swing * value / scale.
    Change tangent;
    /// Three entries that tell the solutions of the Rondo equation nearby apart.
    std::vector<std::size_t> pins;

    [[nodiscard]] const Wave& wave() const { return cycle.wave; }
    /// Both plateaus go on beyond the wave, so its fronts do not feel each other.
    [[nodiscard]] bool is_wide() const {
        return cycle.mean.spare_low != 0 && cycle.mean.spare_high != 0;
    }
    /// How fast the parameter rises along the branch, from -1 to 1.
    [[nodiscard]] double climb() const { return tangent.back() / wave().swing(); }
    /// The same for the logarithm of the swing.
    [[nodiscard]] double growth() const;
    /// Of the angle between its tangent and another on the same grid.
    [[nodiscard]] double cosine(const Change& other) const;
    void turn_back();
    /// Its cars come to a stand. Where they just do, the branch has a corner.
    [[nodiscard]] bool has_stop() const;
};

/// Newton's method keeps to the plane across the tangent, or to the parameter's value.
enum class Hold : std::uint8_t { place, value };

/// Moves it onto the branch, and renews its tangent and pins. False, with the solution in any
/// state, if there is no solution near it within the range.
bool correct(const Family& family, Solution& solution, Hold hold);

/// So far along the tangent, and then corrected. With an `edge` of the range, it lands on that.
std::optional<Solution> stepped(const Family& family, Solution from, double step,
                                std::optional<double> edge = std::nullopt);

/// The same over such a corner, which is at most `reach` ahead. It may turn right back.
std::optional<Solution> past_corner(const Family& family, const Solution& from, double reach);

/// The last solution before one, by steps that begin at this length.
Solution before_corner(const Family& family, Solution from, double step);

/// With twice the nodes, and not yet corrected.
Solution refined(Solution solution);

struct Polished {
    Solution solution;
    double rough_error;  ///< of the solution that it came from
};

/// On a grid fine enough for the usual accuracy. At an edge of the range it stays there.
std::optional<Polished> polished(const Family& family, Solution solution);

/// A rough solution at a cycle that is already solved, with the parameter set to rise or fall.
std::optional<Solution> solution_at(const Family& family, double value, Cycle cycle, bool rises);

}  // namespace rondo::theory
