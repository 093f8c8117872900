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
        default:
            return std::ranges::find(functions, operation, &Function::operation)->of_one(x);
    }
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
