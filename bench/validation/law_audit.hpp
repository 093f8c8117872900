// Random rings under any law, each followed again from the same start by a LawRing.
#pragma once

#include "validation/audit.hpp"
#include "validation/plain_laws.hpp"

namespace rondo::validation {

struct LawCase : Case {
    PlainDriver driver;
};

/// The seeds take the laws in turn.
LawCase random_law_case(std::uint64_t seed, std::span<const PlainLaw> laws, int most_cars);

/// The ring as a user would give it to rondo.
RingSetup ring_under(const PlainDriver& driver, int cars, double headway, const Start& start = {});

Audit audit_law(const LawCase& trial);

}  // namespace rondo::validation
