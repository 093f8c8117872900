#include "law/response.hpp"

#include <algorithm>
#include <bit>
#include <numbers>

#include "formula/expression.hpp"
#include "law/assembly.hpp"
#include "law/term.hpp"
#include "rondo/model/visit.hpp"
#include "support/roots.hpp"

namespace rondo {
namespace {

/// A program that the kernels can hold has no more.
constexpr std::size_t most_values =
    law_inputs.size() + model::most_constants + model::most_instructions;

Term written_down(const Driver& driver, double a, Term V, Notebook& notebook) {
    return model::visit<model::Laws>(driver.law, [&]<class Law>(Law) {
        const std::span<const model::Parameter> parameters = driver.info().parameters;
        if constexpr (model::IsProgrammed<Law>) {
            model::Definition definition{{}, {}, driver.info().formula};
            for (std::size_t i = 0; i < parameters.size(); ++i) {
                definition.names.emplace_back(parameters[i].name);
                definition.values.push_back(driver.values.at(i));
            }
            if (driver.info().reads_a) {
                definition.names.emplace_back("a");
                definition.values.push_back(a);
            }
            return notebook.copy(read_acceleration(definition), V);
        } else {
            std::array<Term, model::parameter_count<Law>> p;
            std::transform(driver.values.begin(), driver.values.begin() + p.size(), p.begin(),
                           [](double value) { return Term{value}; });
            const Term h = notebook.input(model::slot::h);
            return Law::acceleration(
                p.data(), model::Situation<Term>{
                              h, notebook.input(model::slot::v), notebook.input(model::slot::dv),
                              Term{1} / (h - Term{driver.contact()}), V, Term{a}});
        }
    });
}

bool has_choice(Operation operation) {
    using enum Operation;
    return operation == least || operation == greatest || operation == abs || operation == sign;
}

/// Of a result z, by its operands x and y, unless it is a sum or a product. One with a single
/// operand has it all in the first.
model::Pair<double> partials(Operation operation, double x, double y, double z) {
    using enum Operation;
    const auto share_if = [&](bool is_first) {
        const double first = x == y ? 0.5 : is_first ? 1 : 0;
        return model::Pair<double>{first, 1 - first};
    };
    switch (operation) {
        case subtract:
            return {1, -1};
        case divide:
            return {1 / y, -z / y};
        case power:
            return {y * std::pow(x, y - 1), z == 0 ? 0 : z * std::log(x)};
        case least:
            return share_if(x < y);
        case greatest:
            return share_if(x > y);
        case abs:
            return {result_of(sign, x, x), 0};
        case exp:
            return {z, 0};
        case log:
            return {1 / x, 0};
        case sqrt:
            return {0.5 / z, 0};
        case sin:
            return {std::cos(x), 0};
        case cos:
            return {-std::sin(x), 0};
        case atan:
            return {1 / (1 + x * x), 0};
        case tanh:
            return {(1 - z) * (1 + z), 0};
        case erf:
            return {2 * std::numbers::inv_sqrtpi * std::exp(-x * x), 0};
        default:
            return {0, 0};
    }
}

std::uint64_t with_choice(std::uint64_t regime, std::uint64_t choice) {
    constexpr std::uint64_t mixer = 0x9E3779B97F4A7C15;
    constexpr int turn = 29;  // or only the high bits would be mixed
    return std::rotl((regime + choice + 1) * mixer, turn);
}

/// The parts of a program that depend on h alone, and whose zeros make it singular.
std::vector<std::size_t> vanishing_parts(const Program& program) {
    using enum Operation;
    std::vector<bool> reads_more(program.size());  // than h
    std::vector<bool> must_not_vanish(program.size());
    for (std::size_t i = 0; i < program.size(); ++i) {
        const auto& [operation, first, second, value] = program[i];
        reads_more[i] =
            operation == input ? i != model::slot::h : reads_more[first] || reads_more[second];
    }
    std::vector<std::size_t> parts;
    for (std::size_t i = program.size(); i-- > 0;) {
        const auto& [operation, first, second, value] = program[i];
        const bool passes_on = must_not_vanish[i] &&
                               (operation == multiply || operation == divide || operation == abs);
        must_not_vanish[first] = must_not_vanish[first] || passes_on || operation == log ||
                                 operation == sqrt || operation == power;
        must_not_vanish[second] = must_not_vanish[second] || operation == divide || passes_on;
        if (must_not_vanish[i] && !passes_on && !reads_more[i] && operation != constant) {
            parts.push_back(i);
        }
    }
    return parts;
}

}  // namespace

Response::Response(const Driver& driver, Ov given, double a, const Program* written_in)
    : given_(std::move(given)),
      limits_{-driver.max_decel, driver.max_accel},
      min_speed_(driver.min_speed),
      reads_ov_(driver.info().reads_ov && written_in == nullptr) {
    Notebook notebook;
    const Term V =
        written_in != nullptr ? notebook.copy(*written_in) : notebook.input(model::slot::V);
    program_ = notebook.program_of(written_down(driver, a, V, notebook));
    if (program_.size() > most_values) {
        static_cast<void>(assembled());  // which says that it is too long
    }
    for (std::size_t i = law_inputs.size(); i < program_.size(); ++i) {
        if (program_[i].operation == Operation::constant) {
            constants_.emplace_back(i, program_[i].constant);
        } else {
            operations_.push_back(i);
        }
    }
    has_cases_ = std::ranges::any_of(program_, has_choice, &Instruction::operation) ||
                 (reads_ov_ && given_->smoothness() != model::Smoothness::smooth);
    contact_ = driver.typed == nullptr ? driver.contact() : find_contact();
}

model::LawProgram<double> Response::assembled() const {
    Notebook notebook;
    Term acceleration = notebook.copy(program_);
    acceleration = std::isfinite(limits_.low) ? greater(acceleration, {limits_.low}) : acceleration;
    acceleration =
        std::isfinite(limits_.high) ? lesser(acceleration, {limits_.high}) : acceleration;
    return rondo::assembled(notebook.program_of(acceleration));
}

Dual Response::about_flow(double h, double speed) const {
    constexpr double aside = 1e-10;  // of the speed: well above the error of its root
    Dual f = unlimited_slopes(h, speed, 0);
    if (has_cases_) {
        const double step = aside * std::max(std::abs(speed), aside);
        const Dual braking = unlimited_slopes(h, speed + step, -step);
        const Dual other = speed > min_speed_ ? unlimited_slopes(h, speed - step, step) : braking;
        f = Dual::of(f.value, braking, 0.5, other, 0.5);
        f.regime = braking.regime;
    }
    return f;
}

double Response::work_out(double h, double v, double dv, double* values) const {
    values[model::slot::h] = h;
    values[model::slot::v] = v;
    values[model::slot::dv] = dv;
    values[model::slot::V] = reads_ov_ ? given_->speed(h) : 0;
    for (const auto& [place, value] : constants_) {
        values[place] = value;
    }
    for (const std::size_t i : operations_) {
        const auto& [operation, first, second, constant] = program_[i];
        const double x = values[first], y = values[second];
        values[i] = operation == Operation::multiply   ? x * y
                    : operation == Operation::add      ? x + y
                    : operation == Operation::subtract ? x - y
                                                       : result_of(operation, x, y);
    }
    return values[program_.size() - 1];
}

double Response::unlimited(double h, double v, double dv) const {
    double values[most_values];
    return work_out(h, v, dv, values);
}

// Backward through the program: each value's weight is the result's derivative by it.
Dual Response::unlimited_slopes(double h, double v, double dv) const {
    double values[most_values], weights[most_values];
    Dual f{work_out(h, v, dv, values)};
    std::fill_n(weights, program_.size(), 0);
    weights[program_.size() - 1] = 1;
    for (std::size_t left = operations_.size(); left-- > 0;) {
        const std::size_t i = operations_[left];
        const auto& [operation, first, second, constant] = program_[i];
        if (operation == Operation::add) {
            weights[first] += weights[i];
            weights[second] += weights[i];
        } else if (weights[i] != 0) {  // what min or max passes over makes no corner, and need have
                                       // no finite derivatives
            const auto [by_first, by_second] =
                operation == Operation::multiply
                    ? model::Pair<double>{values[second], values[first]}
                    : partials(operation, values[first], values[second], values[i]);
            // Under a root, max(0, x) has an infinite weight, of which an x below 0 gets none.
            weights[first] += by_first == 0 ? 0 : weights[i] * by_first;
            weights[second] += by_second == 0 ? 0 : weights[i] * by_second;
            if (has_choice(operation)) {
                f.regime = with_choice(f.regime,
                                       2 * i + choice_of(operation, values[first], values[second]));
            }
        }
    }
    const double slope = reads_ov_ ? given_->slope(h) : 0;
    f.by_h = weights[model::slot::h] + (std::isfinite(slope) ? weights[model::slot::V] * slope : 0);
    f.by_v = weights[model::slot::v];
    f.by_dv = weights[model::slot::dv];
    return f;
}

Dual Response::at(double h, double v, double dv) const {
    Dual f = unlimited_slopes(h, v, dv);
    if (f.value < limits_.low || f.value > limits_.high) {
        return {.value = std::clamp(f.value, limits_.low, limits_.high),
                .regime = f.value > limits_.high ? 1U : 2U};
    }
    f.regime = reads_ov_ ? with_choice(f.regime, given_->piece_at(h)) : f.regime;
    return f;
}

// Downward from far, for the first headway at which one of those parts is no longer as it was.
double Response::find_contact() const {
    constexpr int per_octave = 4, octaves = 24;
    double contact = -HUGE_VAL;
    for (const std::size_t part : vanishing_parts(program_)) {
        const auto value_at = [&](double h) {
            double values[most_values];
            work_out(h, 0, 0, values);
            return values[part];
        };
        // A part that only comes down to 0, as max(h - 5, 0) does under a root, makes just a
        // corner.
        std::vector<double> zeros;
        double above = std::exp2(octaves);
        bool is_positive = value_at(above) > 0;
        for (int i = 2 * octaves * per_octave; i >= -2 * octaves * per_octave; --i) {
            const double h = std::copysign(std::exp2(1.0 * std::abs(i) / per_octave - octaves), i);
            if (is_positive ? value_at(h) < 0 : value_at(h) > 0) {
                zeros.push_back(root_between(value_at, h, above));
                is_positive = !is_positive;
            }
            above = h;
        }
        // The many poles of a tangent are no contact.
        if (zeros.size() == 1 || zeros.size() == 2) {
            contact =
                std::max(contact, std::abs(zeros[0]) < std::exp2(-2 * octaves) ? 0 : zeros[0]);
        }
    }
    return contact;
}

bool calls_library(Driver driver) {
    // A built-in kernel is compiled for any values, and multiplies out only the fourth power.
    if (driver.kernel_law() != model::programmed_law) {
        std::ranges::replace_if(
            driver.values, [](double value) { return value != 4; }, NAN);
    }
    // NaN is never a special case, so the notebook drops no operation that some value would need.
    Notebook notebook;
    const Program program =
        notebook.program_of(written_down(driver, NAN, notebook.input(model::slot::V), notebook));
    using enum Operation;
    // IEEE 754 fixes the results of these, and the kernels have one tanh for all back ends.
    constexpr std::array exact{input, constant, add, subtract, multiply, divide,
                               least, greatest, abs, sign,     sqrt,     tanh};
    return std::ranges::any_of(program, [&](const Instruction& instruction) {
        return std::ranges::count(exact, instruction.operation) == 0;
    });
}

}  // namespace rondo
