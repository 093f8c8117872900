// Checks a verdict by following the same start with the reference integrator.
#pragma once

#include "rondo/ring.hpp"
#include "validation/cases.hpp"
#include "validation/reference.hpp"

namespace rondo::validation {

struct Check {
    std::string fault;  ///< empty if the reference agrees
    /// What the reference found instead, roughly: its jams, or where it came to rest.
    std::array<long, 2> outcome{};
    bool has_right_status = false;  ///< only the last headways of a uniform ring differ
};

/// The fewest cars that, repeated, make up the ring. Following only those keeps its symmetry exact.
Cars shortest_repeat(const Cars& cars);

/// `start` may be a shortest_repeat().
Check check_fate(const Case& trial, const Cars& start, const RingResult& result);

/// For a `jam` that has failed that check: the reference gets there in a few times rondo's time.
bool merges_later(const Case& trial, const Cars& start, RingResult result);

/// True if the reference still has a steady wave after a long time.
bool stays_a_jam(const Textbook& model, const Cars& start);

/// True if one of some large, square waves ends as a single steady jam on this ring.
bool brute_force_finds_jam(const Textbook& model, Dice& dice);

}  // namespace rondo::validation
