#include "formula/expression.hpp"

#include <muParser.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <numbers>
#include <numeric>
#include <utility>

#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// muParser's own limits are a little higher, and its messages for them are poor.
constexpr std::size_t longest_formula = 4000, longest_name = 64;

/// Null if there is none.
const Function* function_named(std::string_view name) {
    const auto* found = std::ranges::find(functions, name, &Function::name);
    return found == functions.end() ? nullptr : found;
}

/// A function with a name that is nearly the same is quite another, so none is guessed at.
std::string function_advice(const std::string& name) {
    if (const Function* meant = function_named(lower_case(name))) {
        return fmt::format("write {}", meant->name);
    }
    std::vector<std::string_view> names(functions.size());
    std::ranges::transform(functions, names.begin(), &Function::name);
    return fmt::format("use {}", fmt::join(names, ", "));
}

/// As typed or pasted, and as muParser reads it. Each keeps its count of characters.
constexpr std::array<std::pair<std::string_view, std::string_view>, 6> spellings{
    {{"**", "^ "}, {"−", "-"}, {"–", "-"}, {"×", "*"}, {"·", "*"}, {"⋅", "*"}}};

std::string plainly_spelt(std::string text) {
    for (const auto& [typed, plain] : spellings) {
        for (std::size_t at = 0; (at = text.find(typed, at)) != std::string::npos;) {
            text.replace(at, typed.size(), plain);
        }
    }
    return text;
}

bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }
bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_in_name(char c) { return is_letter(c) || is_digit(c); }

struct Name {
    std::string text;
    std::size_t place;
    bool is_called;
};

std::vector<Name> names_in(std::string_view formula) {
    std::vector<Name> names;
    for (std::size_t i = 0; i < formula.size();) {
        const std::size_t first = i;
        double number = 0;
        if (is_letter(formula[first])) {
            i = std::find_if_not(formula.begin() + first, formula.end(), is_in_name) -
                formula.begin();
            names.push_back({std::string(formula.substr(first, i - first)), first,
                             trimmed(formula.substr(i)).starts_with('(')});
        } else if (is_digit(formula[first])) {  // the e of 1e-3 is no name
            i = std::from_chars(&formula[first], formula.data() + formula.size(), number).ptr -
                formula.data();
        } else {
            ++i;
        }
    }
    return names;
}

/// Its line breaks are blanks, so that a column means something.
class Text {
public:
    /// That of V, unless it `is_law`.
    Text(std::string text, bool is_law) : text_(plainly_spelt(std::move(text))), is_law_(is_law) {
        std::ranges::replace_if(
            text_, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
    }

    /// In a law, V(h) is only another way to write V.
    [[nodiscard]] std::string text() const {
        std::string plain = text_;
        const std::vector<Name> names = names_in(text_);
        for (std::size_t i = 0; is_law_ && i + 1 < names.size(); ++i) {
            const std::size_t after = names[i].place + 1;
            const std::size_t length = text_.find(')', after) + 1 - after;
            if (names[i].text == "V" && without_blanks(text_.substr(after, length)) == "(h)") {
                plain.replace(after, length, length, ' ');
            }
        }
        return plain;
    }

    [[noreturn]] void reject(std::size_t place, std::string_view problem) const {
        constexpr std::size_t shown = 60;  // on either side
        place = std::min(place, text_.size());
        const std::size_t first = place > shown ? place - shown : 0;
        std::size_t end = std::min(place + shown, text_.size());
        while (end < text_.size() && (text_[end] & 0xC0) == 0x80) {
            ++end;  // not inside a UTF-8 character
        }
        std::string line = text_.substr(first, end - first);
        std::ranges::replace_if(
            line, [](unsigned char c) { return c < ' ' || c == 0x7F; }, '?');
        refuse("at character {}: {}\n    {}\n    {:>{}}", place + 1, problem, line, '^',
               place - first + 1);
    }

    /// muParser knows more operators than a continuous V can use.
    void check_characters() const {
        if (text_.size() > longest_formula) {
            refuse("the formula has {} characters, and the limit is {}; {}", text_.size(),
                   with_commas(longest_formula), is_law_ ? "simplify it" : "use a table");
        }
        std::vector<std::size_t> open;
        for (std::size_t i = 0; i < text_.size(); ++i) {
            const char c = text_[i];
            if (std::string_view("<>=?:!&|").find(c) != std::string_view::npos) {
                reject(i, fmt::format("a formula has no conditions; write its cases with {}",
                                      is_law_ ? "min, max, abs and sign" : "min, max and abs"));
            } else if (!is_in_name(c) &&
                       std::string_view(".+-*/^(), ").find(c) == std::string_view::npos) {
                reject(i,
                       "this character is not allowed; use plain letters, digits, + - * / ^ and "
                       "round brackets");
            } else if (c == '(') {
                open.push_back(i);
            } else if (c == ')' && open.empty()) {
                reject(i, "this bracket was never opened; remove it, or add its (");
            } else if (c == ')') {
                open.pop_back();
            } else if (c == ',' && open.empty()) {
                reject(i,
                       "a comma belongs only inside min, max or pow; write decimals with a point");
            }
        }
        if (!open.empty()) {
            reject(open.back(), "this bracket is never closed; add its )");
        }
    }

    [[nodiscard]] std::vector<std::string> inputs(
        const std::vector<std::string>& parameters) const {
        if (is_law_) {
            return {law_inputs.begin(), law_inputs.end()};
        }
        const std::vector<Name> names = names_in(text_);
        const auto is_free = [&](const char* name) {
            return std::ranges::count(names, name, &Name::text) > 0 &&
                   std::ranges::count(parameters, name) == 0;
        };
        const auto* alias = std::ranges::find_if(headway_aliases, is_free);
        return {is_free("h") || alias == headway_aliases.end() ? "h" : *alias};
    }

    void check_names(const std::vector<std::string>& parameters) const {
        const std::vector<std::string> own = inputs(parameters);
        std::vector<std::string> values = parameters;
        values.insert(values.end(), own.begin(), own.end());
        values.emplace_back("pi");
        const std::vector<Name> names = names_in(text());
        for (const auto& [name, place, is_called] : names) {
            const bool is_function = function_named(name) != nullptr;
            const bool is_value = std::ranges::count(values, name) > 0;
            if (is_called && is_law_ && name == "V") {
                reject(place,
                       "V is taken only at the car's own headway; write V or V(h), or spell the "
                       "function out");
            } else if (is_called && is_value) {
                reject(
                    place + name.size(),
                    is_function
                        ? "this is a parameter, and cannot be a function too; rename the parameter"
                        : "an operator is missing; write * for a product");
            } else if (is_called && !is_function) {
                reject(place, fmt::format("{} is not a function; {}", excerpt(name),
                                          function_advice(name)));
            } else if (!is_called && !is_value) {
                reject(place, is_function
                                  ? fmt::format("{0} needs brackets; write {0}(...)", name)
                                  : fmt::format("{} has no value; give it one beside {}, or {}",
                                                excerpt(name), is_law_ ? "the acceleration" : "V",
                                                suggest(name, values)));
            }
        }
        if (!is_law_ && std::ranges::count(names, own.front(), &Name::text) == 0) {
            refuse("the formula does not use h; write V as a function of the headway h");
        }
    }

    [[noreturn]] void reject(const mu::ParserError& error) const {
        // muParser points either at a token or just past it.
        const auto near = static_cast<std::size_t>(std::max(error.GetPos(), 0));
        const std::string token(trimmed(error.GetToken()));
        const std::size_t place = std::min(text_.rfind(token, near), near);
        switch (error.GetCode()) {
            case mu::ecUNEXPECTED_EOF:
                reject(text_.size(), "the formula ends too soon; complete it");
            case mu::ecUNEXPECTED_VAL:
            case mu::ecUNEXPECTED_VAR:
            case mu::ecUNEXPECTED_FUN:
                reject(place, "an operator is missing; write * for a product");
            case mu::ecTOO_MANY_PARAMS:
            case mu::ecTOO_FEW_PARAMS:
            case mu::ecUNEXPECTED_ARG:
                reject(place,
                       "the wrong number of arguments; min and max take several, pow two, "
                       "and the other functions one");
            default:
                reject(place, "this cannot stand here; add the missing number, name or operator");
        }
    }

private:
    std::string text_;
    bool is_law_;
};

/// muParser wants a function's bracket right after its name. This moves the blanks inside.
std::string with_tight_brackets(std::string text) {
    for (const Name& name : names_in(text)) {
        if (const std::size_t end = name.place + name.text.size(); name.is_called) {
            std::swap(text[end], text[text.find('(', end)]);
        }
    }
    return text;
}

/// Has muParser work the formula out once, on stand-ins, and notes what it does to them. A stand-in
/// is a NaN whose bits hold its place in the program; any other number is itself.
class Recording {
public:
    explicit Recording(std::size_t inputs) : program_(inputs, {Operation::input}) {
        current() = this;
    }

    static double stand_in(std::size_t place) { return std::bit_cast<double>(mark | place); }

    template <Operation Done>
    static double binary(double x, double y) {
        return current()->note(Done, x, y);
    }
    template <Operation Done>
    static double unary(double x) {
        return binary<Done>(x, x);
    }
    template <Operation Done>
    static double folded(const double* values, int count) {
        return std::accumulate(values + 1, values + count, values[0], binary<Done>);
    }

    /// The formula's value may be a number or an input, which must then be put last.
    Program take(double value) {
        if (const std::size_t place = place_of(value); place + 1 != program_.size()) {
            note(Operation::add, value, 0);
        }
        return std::move(program_);
    }

private:
    static constexpr std::uint64_t mark = 0x7FFC'0000'0000'0000, place_bits = 0xFFFF'FFFF;

    static Recording*& current() {
        thread_local Recording* recording = nullptr;
        return recording;
    }
    static bool is_stand_in(double x) {
        return (std::bit_cast<std::uint64_t>(x) & ~place_bits) == mark;
    }

    std::size_t place_of(double x) {
        if (is_stand_in(x)) {
            return std::bit_cast<std::uint64_t>(x) & place_bits;
        }
        program_.push_back({Operation::constant, 0, 0, x});
        return program_.size() - 1;
    }

    double note(Operation operation, double x, double y) {
        if (!is_stand_in(x) && !is_stand_in(y)) {
            return result_of(operation, x, y);
        }
        const Instruction instruction{operation, place_of(x), place_of(y)};
        program_.push_back(instruction);
        return stand_in(program_.size() - 1);
    }

    Program program_;
};

template <std::size_t Place>
void define_function(mu::Parser& parser) {
    constexpr Function function = std::get<Place>(functions);
    constexpr Operation operation = function.operation;
    if constexpr (operation == Operation::least || operation == Operation::greatest) {
        parser.DefineFun(function.name, Recording::folded<operation>);
    } else if constexpr (operation == Operation::power) {
        parser.DefineFun(function.name, Recording::binary<operation>);
    } else {
        parser.DefineFun(function.name, Recording::unary<operation>);
    }
}

/// With operators of its own in place of muParser's, and no function that is a parameter's name.
void prepare(mu::Parser& parser, const model::Definition& definition) {
    using enum Operation;
    parser.EnableOptimizer(false);  // it would regroup the arithmetic
    parser.ClearFun();

    parser.EnableBuiltInOprt(false);
    parser.DefineOprt("+", Recording::binary<add>, mu::prADD_SUB);
    parser.DefineOprt("-", Recording::binary<subtract>, mu::prADD_SUB);
    parser.DefineOprt("*", Recording::binary<multiply>, mu::prMUL_DIV);
    parser.DefineOprt("/", Recording::binary<divide>, mu::prMUL_DIV);
    parser.DefineOprt("^", Recording::binary<power>, mu::prPOW, mu::oaRIGHT);
    parser.DefineInfixOprt("-", Recording::unary<negate>);
    [&]<std::size_t... Place>(std::index_sequence<Place...>) {
        ((std::ranges::count(definition.names, std::get<Place>(functions).name) == 0
              ? define_function<Place>(parser)
              : void()),
         ...);
    }
    (std::make_index_sequence<functions.size()>{});
    parser.DefineConst("pi", std::numbers::pi);
    for (std::size_t i = 0; i < definition.names.size(); ++i) {
        parser.DefineConst(definition.names[i], definition.values[i]);
    }
}

Program read(const model::Definition& definition, bool is_law) {
    const Text text(definition.formula, is_law);
    text.check_characters();
    text.check_names(definition.names);
    try {
        mu::Parser parser;
        parser.ClearConst();
        const std::vector<std::string> inputs = text.inputs(definition.names);
        for (std::size_t i = 0; i < inputs.size(); ++i) {
            parser.DefineConst(inputs[i], Recording::stand_in(i));
        }
        prepare(parser, definition);
        parser.SetExpr(with_tight_brackets(text.text()));
        Recording recording(inputs.size());
        return recording.take(parser.Eval());
    } catch (const mu::ParserError& error) {
        text.reject(error);
    }
}

}  // namespace

bool is_parameter_name(std::string_view name) {
    // A parameter could have the name of a function that came later, and so it still may.
    const Function* function = function_named(name);
    return !name.empty() && name.size() <= longest_name && is_letter(name.front()) &&
           std::ranges::all_of(name, is_in_name) && name != "h" && name != "pi" &&
           (function == nullptr || function->since_format > 2);
}

std::vector<std::string> parameters_in(std::string_view formula) {
    std::vector<std::string> found;
    for (const Name& name : names_in(formula)) {
        const bool is_call = name.is_called && function_named(name.text) != nullptr;
        if (!is_call && is_parameter_name(name.text) && std::ranges::count(found, name.text) == 0) {
            found.push_back(name.text);
        }
    }
    return found;
}

bool is_spelt_as_in_format_2(std::string_view formula) {
    const std::vector<Name> names = names_in(formula);
    return plainly_spelt(std::string(formula)) == formula &&
           std::ranges::count(names, "h", &Name::text) > 0 &&
           std::ranges::none_of(names, [](const Name& name) {
               return name.is_called && is_parameter_name(name.text);
           });
}

Program read_acceleration(const model::Definition& definition) { return read(definition, true); }

Expression::Expression(const model::Definition& definition)
    : program_(read(definition, false)), results_(program_.size()), choices_(program_.size()) {}

Expression::Value Expression::at(double h) const {
    constexpr std::uint64_t mixer = 0x9E3779B97F4A7C15;
    constexpr int turn = 29;  // or only the high bits would be mixed
    results_[0] = h;
    for (std::size_t i = 1; i < program_.size(); ++i) {
        const auto& [operation, first, second, constant] = program_[i];
        const double x = results_[first];
        const double y = results_[second];
        results_[i] = operation == Operation::constant ? constant : result_of(operation, x, y);
        // What min or max passes over makes no corner.
        const int choice = choice_of(operation, x, y);
        const bool picks = operation == Operation::least || operation == Operation::greatest;
        const std::uint64_t earlier = picks ? choices_[choice == 0 ? first : second]
                                            : choices_[first] + mixer * choices_[second];
        choices_[i] = std::rotl((earlier + choice + 1) * mixer, turn);
    }
    return {results_.back(), choices_.back()};
}

}  // namespace rondo
