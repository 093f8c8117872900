// A formula's text, read and evaluated by muParser, which stays behind this header.
#pragma once

#include <memory>

#include "rondo/model/ov/kind.hpp"

namespace mu {
class Parser;
}

namespace rondo {

/// The names in a formula that are not h, pi or a function, each once, in the order of the text.
std::vector<std::string> parameters_in(std::string_view formula);

/// True if a parameter may have this name.
bool is_parameter_name(std::string_view name);

/// For one thread.
class Expression {
public:
    /// Throws an InputError that points into the text.
    explicit Expression(const model::Definition& definition);
    ~Expression();

    struct Value {
        double speed;
        /// Stands for the choices that min, max and abs made. Only where it changes can V have a
        /// corner.
        std::uint64_t choices;
    };
    [[nodiscard]] Value at(double h) const;

private:
    std::unique_ptr<mu::Parser> parser_;
    mutable double h_ = 0;
};

}  // namespace rondo
