// A formula as a list of operations, each on the results of earlier ones.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>
#include <vector>

namespace rondo {

enum class Operation : std::uint8_t {
    input,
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

/// The inputs come first, and the formula's value last. Of the inputs the headway is the first.
using Program = std::vector<Instruction>;

struct Function {
    const char* name;
    Operation operation;
    int since_format;
    double (*of_one)(double) = nullptr;  ///< unless it takes several
};

inline constexpr std::array<Function, 19> functions{
    {{"min", Operation::least, 2},
     {"max", Operation::greatest, 2},
     {"abs", Operation::abs, 2, std::fabs},
     {"sign", Operation::sign, 3, [](double x) { return x > 0   ? 1
                                                        : x < 0 ? -1
                                                                : x; }},
     {"pow", Operation::power, 3},
     {"sqrt", Operation::sqrt, 2, std::sqrt},
     {"exp", Operation::exp, 2, std::exp},
     {"log", Operation::log, 2, std::log},
     {"ln", Operation::log, 3, std::log},
     {"log10", Operation::log10, 3, std::log10},
     {"sin", Operation::sin, 2, std::sin},
     {"cos", Operation::cos, 2, std::cos},
     {"tan", Operation::tan, 3, std::tan},
     {"atan", Operation::atan, 3, std::atan},
     {"sinh", Operation::sinh, 3, std::sinh},
     {"cosh", Operation::cosh, 3, std::cosh},
     {"tanh", Operation::tanh, 2, std::tanh},
     {"sech", Operation::sech, 3, [](double x) { return 1 / std::cosh(x); }},
     {"erf", Operation::erf, 3, std::erf}}};

/// Of any operation that has operands. NaN if one is, so that no fault hides behind a bound.
double result_of(Operation operation, double x, double y);

/// Which of its cases the operation takes; 0 if it has only one.
int choice_of(Operation operation, double x, double y);

}  // namespace rondo
