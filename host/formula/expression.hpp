// A formula's text as a program. muParser reads it, and stays behind this header.
#pragma once

#include <array>
#include <string_view>

#include "formula/program.hpp"
#include "rondo/model/ov/kind.hpp"

namespace rondo {

/// In a formula with no h, the one of these that is not a parameter is the headway.
inline constexpr std::array headway_aliases{"s", "x"};

/// The names in a formula that a parameter could have, each once, in the order of the text.
std::vector<std::string> parameters_in(std::string_view formula);

/// True if a parameter may have this name.
bool is_parameter_name(std::string_view name);

/// False if it is spelt as only releases from file format 3 on can read it.
bool is_spelt_as_in_format_2(std::string_view formula);

/// The inputs of a driving law's program, in order.
inline constexpr std::array law_inputs{"h", "v", "dv", "V"};

/// From the text of an acceleration. Throws an InputError that points into it.
Program read_acceleration(const model::Definition& definition);

/// For one thread.
class Expression {
public:
    /// Throws an InputError that points into the text.
    explicit Expression(const model::Definition& definition);

    struct Value {
        double speed;
        /// Stands for the choices that min, max, abs and sign made. Only where it changes can V
        /// have a corner.
        std::uint64_t choices;
    };
    [[nodiscard]] Value at(double h) const;

    [[nodiscard]] const Program& program() const { return program_; }

private:
    Program program_;
    mutable std::vector<double> results_;
    mutable std::vector<std::uint64_t> choices_;
};

}  // namespace rondo
