#include "law/assembly.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

#include "support/fail.hpp"

namespace rondo {
namespace {

using model::Opcode;

/// A value that is used again keeps a slot only while more than these are free. They are enough for
/// any formula that fits, because the deeper operand is always worked out first.
constexpr std::size_t working_slots = 6;

/// For an operand that comes second, and for one that comes first.
struct Spelling {
    Operation operation;
    Opcode with_slot, after_slot, with_constant, after_constant;
};

// A Notebook leaves no constant to subtract, and none to divide by.
constexpr std::array<Spelling, 6> operators{
    {{Operation::add, Opcode::add, Opcode::add, Opcode::add_constant, Opcode::add_constant},
     {Operation::subtract, Opcode::subtract, Opcode::subtract_from, Opcode::end,
      Opcode::subtract_from_constant},
     {Operation::multiply, Opcode::multiply, Opcode::multiply, Opcode::multiply_by_constant,
      Opcode::multiply_by_constant},
     {Operation::divide, Opcode::divide, Opcode::divide_into, Opcode::end,
      Opcode::divide_into_constant},
     {Operation::least, Opcode::least, Opcode::least, Opcode::least_with_constant,
      Opcode::least_with_constant},
     {Operation::greatest, Opcode::greatest, Opcode::greatest, Opcode::greatest_with_constant,
      Opcode::greatest_with_constant}}};

/// In the order of Callee.
constexpr std::array callees{Operation::sign, Operation::sqrt, Operation::exp,
                             Operation::log,  Operation::tanh, Operation::sin,
                             Operation::cos,  Operation::atan, Operation::erf};

/// The kernels have no power, and take x^y as exp(y log x).
Program without_powers(const Program& program) {
    Program plain;
    std::vector<std::size_t> places;
    for (const auto& [operation, first, second, constant] : program) {
        const std::size_t next = plain.size();
        if (operation == Operation::power) {
            plain.push_back({Operation::log, places[first], places[first]});
            plain.push_back({Operation::multiply, next, places[second]});
            plain.push_back({Operation::exp, next + 1, next + 1});
        } else {
            plain.push_back({operation, next == 0 ? 0 : places[first],
                             next == 0 ? 0 : places[second], constant});
        }
        places.push_back(plain.size() - 1);
    }
    return plain;
}

int shape_of(const model::LawProgram<double>& program) {
    static std::mutex mutex;
    static std::map<std::string, int> shapes;
    std::string code;
    for (const auto* next = program.instructions; next->opcode != Opcode::end; ++next) {
        code += {static_cast<char>(next->opcode), static_cast<char>(next->operand)};
    }
    const std::scoped_lock lock(mutex);
    return shapes.try_emplace(code, static_cast<int>(shapes.size()) + 1).first->second;
}

class Assembler {
public:
    explicit Assembler(Program program) : program_(std::move(program)), values_(program_.size()) {
        for (int slot = model::slot::first_free; slot < model::slot::count; ++slot) {
            free_slots_.push_back(slot);
        }
        for (std::size_t i = 0; i < program_.size(); ++i) {
            const auto& [operation, first, second, constant] = program_[i];
            if (operation == Operation::input) {
                values_[i].slot = static_cast<int>(i);
            } else if (operation != Operation::constant) {
                ++values_[first].uses;
                values_[second].uses += first != second ? 1 : 0;
                const int p = values_[first].depth, q = values_[second].depth;
                values_[i].depth = std::max({p, q, p == q && first != second ? p + 1 : 1});
            }
        }
    }

    model::LawProgram<double> run() {
        work_out(program_.size() - 1);
        emit(Opcode::end);
        assembled_.reads_ov = values_[model::slot::V].uses > 0;
        assembled_.shape = shape_of(assembled_);
        return assembled_;
    }

private:
    struct Value {
        int uses = 0;
        int depth = 0;  ///< about the slots that it takes to work it out
        std::optional<int> slot;
    };

    [[noreturn]] static void refuse_length() {
        refuse(
            "the acceleration takes more than {} operations or {} numbers, the limit; simplify it",
            model::most_instructions, model::most_constants);
    }

    void emit(Opcode opcode, int operand = 0) {
        if (length_ == model::most_instructions) {
            refuse_length();
        }
        assembled_.instructions[length_++] = {opcode, static_cast<std::uint8_t>(operand)};
    }

    [[nodiscard]] bool is_at_hand(std::size_t place) const {
        return values_[place].slot || program_[place].operation == Operation::constant;
    }

    void emit_with(std::size_t place, Opcode with_slot, Opcode with_constant) {
        if (const std::optional<int> slot = values_[place].slot) {
            return emit(with_slot, *slot);
        }
        if (assembled_.constant_count == model::most_constants) {
            refuse_length();
        }
        assembled_.constants[assembled_.constant_count] = program_[place].constant;
        emit(with_constant, assembled_.constant_count++);
    }

    void keep(std::size_t place) {
        if (free_slots_.empty()) {
            refuse_length();
        }
        const int slot = free_slots_.back();
        free_slots_.pop_back();
        values_[place].slot = slot;
        emit(Opcode::store, slot);
    }

    void combine(const Spelling& spelling, std::size_t first, std::size_t second) {
        // One operand must be at hand while the other is worked out.
        const bool waits_first =
            !is_at_hand(second) &&
            (is_at_hand(first) || values_[first].depth > values_[second].depth);
        const std::size_t waiting = waits_first ? first : second;
        if (!is_at_hand(waiting)) {
            work_out(waiting);
        }
        const bool borrows = !is_at_hand(waiting);
        if (borrows) {
            keep(waiting);
        }
        work_out(waits_first ? second : first);
        waits_first ? emit_with(waiting, spelling.after_slot, spelling.after_constant)
                    : emit_with(waiting, spelling.with_slot, spelling.with_constant);
        if (borrows) {
            free_slots_.push_back(std::exchange(values_[waiting].slot, std::nullopt).value_or(0));
        }
    }

    /// Leaves it in the accumulator.
    void work_out(std::size_t place) {
        if (is_at_hand(place)) {
            return emit_with(place, Opcode::load, Opcode::load_constant);
        }
        const auto& [operation, first, second, constant] = program_[place];
        const auto* spelling = std::ranges::find(operators, operation, &Spelling::operation);
        if (operation == Operation::multiply && first == second) {
            work_out(first);
            emit(Opcode::square);
        } else if (spelling != operators.end()) {
            combine(*spelling, first, second);
        } else {
            work_out(first);
            operation == Operation::abs
                ? emit(Opcode::magnitude)
                : emit(Opcode::call,
                       static_cast<int>(std::ranges::find(callees, operation) - callees.begin()));
        }
        if (values_[place].uses > 1 && free_slots_.size() > working_slots) {
            keep(place);
        }
    }

    Program program_;
    std::vector<Value> values_;
    std::vector<int> free_slots_;
    model::LawProgram<double> assembled_{};
    int length_ = 0;
};

}  // namespace

model::LawProgram<double> assembled(const Program& program) {
    return Assembler(without_powers(program)).run();
}

Programs in_both_precisions(const model::LawProgram<double>& program) {
    model::LawProgram<float> single{
        {}, {}, program.constant_count, program.shape, program.reads_ov, program.entry_count};
    std::ranges::copy(program.entries, single.entries);
    std::ranges::copy(program.instructions, single.instructions);
    std::ranges::transform(program.constants, single.constants,
                           [](double value) { return static_cast<float>(value); });
    return {program, single};
}

}  // namespace rondo
