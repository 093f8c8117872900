#include "formula/program.hpp"

#include <algorithm>
#include <cmath>

namespace rondo {

double result_of(Operation operation, double x, double y) {
    using enum Operation;
    switch (operation) {
        case add:
            return x + y;
        case subtract:
            return x - y;
        case multiply:
            return x * y;
        case divide:
            return x / y;
        case power:
            return std::pow(x, y);
        case least:
            return std::isnan(y) ? y : std::min(x, y);
        case greatest:
            return std::isnan(y) ? y : std::max(x, y);
        case negate:
            return -x;
        case abs:
            return std::abs(x);
        case sign:
            return x > 0 ? 1 : x < 0 ? -1 : x;
        case exp:
            return std::exp(x);
        case log:
            return std::log(x);
        case log10:
            return std::log10(x);
        case sqrt:
            return std::sqrt(x);
        case sin:
            return std::sin(x);
        case cos:
            return std::cos(x);
        case tan:
            return std::tan(x);
        case atan:
            return std::atan(x);
        case sinh:
            return std::sinh(x);
        case cosh:
            return std::cosh(x);
        case tanh:
            return std::tanh(x);
        case sech:
            return 1 / std::cosh(x);
        case erf:
            return std::erf(x);
        case headway:
        case constant:
            break;
    }
    return NAN;
}

int choice_of(Operation operation, double x, double y) {
    using enum Operation;
    const bool takes_second = operation == least ? y < x
                              : operation == greatest
                                  ? y > x
                                  : (operation == abs || operation == sign) && x < 0;
    return takes_second ? 1 : 0;
}

}  // namespace rondo
