// Random rings under any law, each followed again from the same start by a LawRing.
#pragma once

#include "load/options.hpp"
#include "validation/audit.hpp"
#include "validation/plain_laws.hpp"

namespace rondo::validation {

struct LawCase : Case {
    PlainDriver driver;
    std::vector<PlainDriver> own{};  ///< of each car, if they differ

    [[nodiscard]] PlainDrivers drivers() const { return {driver, own}; }
};

/// The seeds take the laws in turn.
LawCase random_law_case(std::uint64_t seed, std::span<const PlainLaw> laws, int most_cars);

/// Under every law, with round numbers, and often with noise, a delay, a group or a spread.
LawCase typed_case(std::uint64_t seed, int most_cars);

/// The ring as a user would give it to rondo. `more` may have a group, a spread and their seed.
RingSetup ring_under(const PlainDriver& driver, int cars, double headway, const Start& start = {},
                     Options more = {});

Audit audit_law(const LawCase& trial);

}  // namespace rondo::validation
