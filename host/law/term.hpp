// A number type that notes what is done to it. With it any law is written down as a program.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <tuple>

#include "formula/program.hpp"

namespace rondo {

class Notebook;

/// A constant, unless it has a notebook.
struct Term {
    using Scalar = double;
    double value = 0;
    Notebook* notebook = nullptr;
    std::size_t place = 0;
};

/// What is worked out twice is noted once. Constants are folded, and only the operations that the
/// kernels have are left, but for `power`.
Term applied(Operation operation, Term x, Term y);

class Notebook {
public:
    /// The program begins with law_inputs.
    Notebook();
    Notebook(const Notebook&) = delete;
    Notebook& operator=(const Notebook&) = delete;

    [[nodiscard]] Term input(std::size_t place) { return {0, this, place}; }
    /// The value of a program with the same inputs, or the first of them. `V` stands in for the
    /// last.
    Term copy(const Program& program, std::optional<Term> V = std::nullopt);
    Term note(Operation operation, Term x, Term y);
    /// All that this depends on.
    [[nodiscard]] Program program_of(Term result);

private:
    std::size_t place_of(Term term);
    std::size_t place_of(const Instruction& instruction);

    Program program_;
    std::map<std::tuple<Operation, std::size_t, std::size_t, std::uint64_t>, std::size_t> places_;
};

inline Term operator+(Term x, Term y) { return applied(Operation::add, x, y); }
inline Term operator-(Term x, Term y) { return applied(Operation::subtract, x, y); }
inline Term operator*(Term x, Term y) { return applied(Operation::multiply, x, y); }
inline Term operator/(Term x, Term y) { return applied(Operation::divide, x, y); }
inline Term mul_add(Term x, Term y, Term z) { return x * y + z; }
inline Term lesser(Term x, Term y) { return applied(Operation::least, x, y); }
inline Term greater(Term x, Term y) { return applied(Operation::greatest, x, y); }
inline Term greater_or_nan(Term x, Term y) { return greater(x, y); }
inline Term power(Term x, Term y) { return applied(Operation::power, x, y); }
inline Term square_root(Term x) { return applied(Operation::sqrt, x, x); }

}  // namespace rondo
