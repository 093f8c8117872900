// A formula as a list of operations, each on the results of earlier ones.
#pragma once

#include <cstdint>
#include <vector>

namespace rondo {

enum class Operation : std::uint8_t {
    headway,
    constant,
    add,
    subtract,
    multiply,
    divide,
    power,
    least,
    greatest,
    negate,
    abs,
    sign,
    exp,
    log,
    log10,
    sqrt,
    sin,
    cos,
    tan,
    atan,
    sinh,
    cosh,
    tanh,
    sech,
    erf,
};

struct Instruction {
    Operation operation;
    std::size_t first = 0,
                second = 0;  ///< the places of its operands; twice the same if it has one
    double constant = 0;
};

/// The headway comes first, and the formula's value last.
using Program = std::vector<Instruction>;

/// Of any operation that has operands. NaN if one is, so that no fault hides behind a bound.
double result_of(Operation operation, double x, double y);

/// Which of its cases the operation takes; 0 if it has only one.
int choice_of(Operation operation, double x, double y);

}  // namespace rondo
