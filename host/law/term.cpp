#include "law/term.hpp"

#include <bit>
#include <cmath>
#include <numbers>
#include <optional>

#include "formula/expression.hpp"

namespace rondo {
namespace {

/// Beyond this a whole power takes longer by multiplying than by its logarithm.
constexpr double most_multiplied = 64;

bool is_constant(Term term, double value) {
    return term.notebook == nullptr && term.value == value;
}

Term by_squaring(Term x, int exponent) {
    if (exponent < 2) {
        return exponent == 0 ? Term{1} : x;
    }
    const Term half = by_squaring(x, exponent / 2);
    return exponent % 2 == 0 ? half * half : half * half * x;
}

/// Nothing if there is no simpler way to the same.
std::optional<Term> simplified(Operation operation, Term x, Term y) {
    using enum Operation;
    const auto of_x = [&](Operation function) { return applied(function, x, x); };
    const auto only_if = [](bool holds, const auto& term) {
        return holds ? std::optional<Term>(term()) : std::nullopt;
    };
    const bool is_fixed = y.notebook == nullptr;
    switch (operation) {
        case add:
            return only_if(is_constant(y, 0), [&] { return x; });
        case subtract:
            return only_if(is_fixed, [&] { return x + Term{-y.value}; });
        case multiply:
            return only_if(is_constant(y, 1), [&] { return x; });
        case divide:
            return only_if(is_fixed, [&] { return x * Term{1 / y.value}; });
        case power:
            if (is_fixed && y.value == std::round(y.value) &&
                std::abs(y.value) <= most_multiplied) {
                const Term whole = by_squaring(x, static_cast<int>(std::abs(y.value)));
                return y.value < 0 ? Term{1} / whole : whole;
            }
            return only_if(is_constant(y, 0.5), [&] { return of_x(sqrt); });
        case negate:
            return Term{0} - x;
        case log10:
            return of_x(log) * Term{std::numbers::log10e};
        case tan:
            return of_x(sin) / of_x(cos);
        case sinh:
            return (of_x(exp) - applied(exp, of_x(negate), of_x(negate))) * Term{0.5};
        case cosh:
            return (of_x(exp) + applied(exp, of_x(negate), of_x(negate))) * Term{0.5};
        case sech:
            return Term{1} / of_x(cosh);
        default:
            return std::nullopt;
    }
}

}  // namespace

Term applied(Operation operation, Term x, Term y) {
    using enum Operation;
    if (x.notebook == nullptr && y.notebook == nullptr) {
        return {result_of(operation, x.value, y.value)};
    }
    if (x.notebook == nullptr && (operation == add || operation == multiply)) {
        std::swap(x, y);
    }
    const std::optional<Term> simpler = simplified(operation, x, y);
    return simpler ? *simpler : (x.notebook != nullptr ? x : y).notebook->note(operation, x, y);
}

Notebook::Notebook() : program_(law_inputs.size(), {Operation::input}) {}

Term Notebook::copy(const Program& program, std::optional<Term> V) {
    std::vector<Term> terms;
    for (const auto& [operation, first, second, constant] : program) {
        terms.push_back(operation == Operation::input ? input(terms.size())
                        : operation == Operation::constant
                            ? Term{constant}
                            : applied(operation, terms[first], terms[second]));
        if (V && terms.size() == law_inputs.size()) {
            terms.back() = *V;
        }
    }
    return terms.back();
}

std::size_t Notebook::place_of(const Instruction& instruction) {
    const auto [found, is_new] =
        places_.try_emplace({instruction.operation, instruction.first, instruction.second,
                             std::bit_cast<std::uint64_t>(instruction.constant)},
                            program_.size());
    if (is_new) {
        program_.push_back(instruction);
    }
    return found->second;
}

std::size_t Notebook::place_of(Term term) {
    return term.notebook != nullptr ? term.place
                                    : place_of(Instruction{Operation::constant, 0, 0, term.value});
}

Term Notebook::note(Operation operation, Term x, Term y) {
    return {0, this, place_of(Instruction{operation, place_of(x), place_of(y)})};
}

Program Notebook::program_of(Term result) {
    // An input cannot be put last.
    const std::size_t last = place_of(result) < law_inputs.size()
                                 ? note(Operation::add, result, {0}).place
                                 : place_of(result);
    std::vector<bool> is_needed(last + 1);
    is_needed[last] = true;
    for (std::size_t i = last; i >= law_inputs.size(); --i) {
        if (is_needed[i]) {
            is_needed[program_[i].first] = is_needed[program_[i].second] = true;
        }
    }
    Program needed;
    std::vector<std::size_t> new_places(last + 1);
    for (std::size_t i = 0; i <= last; ++i) {
        if (const Instruction& own = program_[i];
            is_needed[i] || own.operation == Operation::input) {
            new_places[i] = needed.size();
            needed.push_back(
                {own.operation, new_places[own.first], new_places[own.second], own.constant});
        }
    }
    return needed;
}

}  // namespace rondo
