// Holds a sweep to a sample of its rings that another back end has run.
#pragma once

#include "store/result_reader.hpp"

namespace rondo::report {

struct Agreement {
    std::uint64_t compared = 0;   ///< rings that both have finished
    std::uint64_t identical = 0;  ///< in every bit of every variable
    std::uint64_t wrong = 0;      ///< of another fate, or further apart than their errors allow
    std::string first_wrong{}, first_different{};
};

/// The sample has the same axes, with some of their values in the same order.
Agreement agreement_of(const ResultReader& whole, const ResultReader& sample);

}  // namespace rondo::report
