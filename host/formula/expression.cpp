#include "formula/expression.hpp"

#include <muParser.h>

#include <algorithm>
#include <charconv>
#include <numbers>
#include <utility>

#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

/// muParser's own limits are a little higher, and its messages for them are poor.
constexpr std::size_t longest_formula = 4000, longest_name = 64;

thread_local std::uint64_t choices_made = 0;

void note_choice(std::ptrdiff_t choice) {
    constexpr std::uint64_t mixer = 0x9E3779B97F4A7C15;
    choices_made = (choices_made + static_cast<std::uint64_t>(choice) + 1) * mixer;
}

/// NaN if any is, so that no fault hides behind a bound.
template <class Order>
double extreme(const double* values, int count) {
    const double* best = std::min_element(values, values + count, Order{});
    note_choice(best - values);
    return std::any_of(values, values + count, [](double x) { return std::isnan(x); }) ? NAN
                                                                                       : *best;
}

using Function = std::pair<const char*, double (*)(double)>;
constexpr std::array<Function, 7> functions{{{"exp", [](double x) { return std::exp(x); }},
                                             {"log", [](double x) { return std::log(x); }},
                                             {"sqrt", [](double x) { return std::sqrt(x); }},
                                             {"tanh", [](double x) { return std::tanh(x); }},
                                             {"sin", [](double x) { return std::sin(x); }},
                                             {"cos", [](double x) { return std::cos(x); }},
                                             {"abs", [](double x) {
                                                  note_choice(x < 0 ? 1 : 0);
                                                  return std::abs(x);
                                              }}}};

std::vector<std::string> function_names() {
    std::vector<std::string> names{"min", "max"};
    std::ranges::transform(functions, std::back_inserter(names), &Function::first);
    return names;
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
    explicit Text(std::string text) : text_(std::move(text)) {
        std::ranges::replace_if(
            text_, [](char c) { return c == '\n' || c == '\r' || c == '\t'; }, ' ');
    }

    [[nodiscard]] const std::string& text() const { return text_; }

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
            refuse("the formula has {} characters, and the limit is {}; use a table", text_.size(),
                   with_commas(longest_formula));
        }
        std::vector<std::size_t> open;
        for (std::size_t i = 0; i < text_.size(); ++i) {
            const char c = text_[i];
            if (std::string_view("<>=?:!&|").find(c) != std::string_view::npos) {
                reject(i, "a formula has no conditions; write its cases with min, max and abs");
            } else if (!is_in_name(c) &&
                       std::string_view(".+-*/^(), ").find(c) == std::string_view::npos) {
                reject(i,
                       "this character is not allowed; use plain letters, digits, + - * / ^ and "
                       "round brackets");
            } else if (text_.substr(i, 2) == "**") {
                reject(i, "** is not an operator; write a power with ^");
            } else if (c == '(') {
                open.push_back(i);
            } else if (c == ')' && open.empty()) {
                reject(i, "this bracket was never opened; remove it, or add its (");
            } else if (c == ')') {
                open.pop_back();
            } else if (c == ',' && open.empty()) {
                reject(i, "a comma belongs only inside min or max; write decimals with a point");
            }
        }
        if (!open.empty()) {
            reject(open.back(), "this bracket is never closed; add its )");
        }
    }

    void check_names(const std::vector<std::string>& parameters) const {
        std::vector<std::string> values = parameters;
        values.insert(values.end(), {"h", "pi"});
        const std::vector<Name> names = names_in(text_);
        for (const auto& [name, place, is_called] : names) {
            const bool is_function = std::ranges::count(function_names(), name) > 0;
            const bool is_value = std::ranges::count(values, name) > 0;
            if (is_called && is_value) {
                reject(place + name.size(), "an operator is missing; write * for a product");
            } else if (is_called && !is_function) {
                reject(place, fmt::format("{} is not a function; {}", excerpt(name),
                                          suggest(name, function_names())));
            } else if (!is_called && is_function) {
                reject(place, fmt::format("{0} needs brackets; write {0}(...)", name));
            } else if (!is_called && !is_value) {
                reject(place, fmt::format("{} has no value; give it one beside V, or {}",
                                          excerpt(name), suggest(name, values)));
            }
        }
        if (std::ranges::count(names, "h", &Name::text) == 0) {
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
                       "the wrong number of arguments; min and max take several, and the "
                       "other functions one");
            default:
                reject(place, "this cannot stand here; add the missing number, name or operator");
        }
    }

private:
    std::string text_;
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

}  // namespace

bool is_parameter_name(std::string_view name) {
    return !name.empty() && name.size() <= longest_name && is_letter(name.front()) &&
           std::ranges::all_of(name, is_in_name) && name != "h" && name != "pi" &&
           std::ranges::count(function_names(), name) == 0;
}

std::vector<std::string> parameters_in(std::string_view formula) {
    std::vector<std::string> found;
    for (const Name& name : names_in(formula)) {
        if (is_parameter_name(name.text) && std::ranges::count(found, name.text) == 0) {
            found.push_back(name.text);
        }
    }
    return found;
}

Expression::Expression(const model::Definition& definition)
    : parser_(std::make_unique<mu::Parser>()) {
    const Text text(definition.formula);
    text.check_characters();
    text.check_names(definition.names);
    try {
        parser_->EnableOptimizer(false);  // it would regroup the arithmetic
        parser_->ClearFun();
        parser_->ClearConst();
        for (const auto& [name, function] : functions) {
            parser_->DefineFun(name, function);
        }
        parser_->DefineFun("min", extreme<std::less<>>);
        parser_->DefineFun("max", extreme<std::greater<>>);
        parser_->DefineVar("h", &h_);
        parser_->DefineConst("pi", std::numbers::pi);
        for (std::size_t i = 0; i < definition.names.size(); ++i) {
            parser_->DefineConst(definition.names[i], definition.values[i]);
        }
        parser_->SetExpr(with_tight_brackets(text.text()));
        parser_->Eval();
    } catch (const mu::ParserError& error) {
        text.reject(error);
    }
}

Expression::~Expression() = default;

Expression::Value Expression::at(double h) const {
    h_ = h;
    choices_made = 0;
    const double speed = parser_->Eval();
    return {speed, choices_made};
}

}  // namespace rondo
