#include "spec/flags.hpp"

#include <set>

#include "spec/grid.hpp"
#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

std::string toml_string(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        const auto code = static_cast<unsigned char>(c);
        quoted += code < ' ' || code == 0x7F || c == '"' || c == '\\'
                      ? fmt::format("\\u{:04X}", code)
                      : std::string(1, c);
    }
    return quoted + '"';
}

template <class Number>
std::string setting(const char* key, std::optional<Number> value) {
    return value ? fmt::format("{} = {}\n", key, *value) : "";
}

}  // namespace

std::string ov_section(std::string_view text) {
    const std::size_t colon = text.find(':');
    std::string section = "[[ov]]\nkind = " + toml_string(trimmed(text.substr(0, colon))) + "\n";
    const std::string_view rest = colon == std::string_view::npos ? "" : text.substr(colon + 1);
    if (rest.starts_with("file=")) {  // a file's name may hold commas
        return section + "file = " + toml_string(rest.substr(5)) + "\n";
    }
    std::set<std::string_view> keys{"kind"};
    for (const std::string_view setting : split(rest, ',')) {
        if (trimmed(setting).empty()) {
            continue;
        }
        const std::vector<std::string_view> sides = split(setting, '=');
        if (sides.size() != 2) {
            refuse(
                "--ov: {} is not key=value; write, for example, tanh:v0=2,h_c=3.5 or "
                "table:file=speeds.csv",
                excerpt(setting));
        }
        const std::string_view key = trimmed(sides[0]);
        if (!keys.insert(key).second) {
            refuse("--ov: {} is given twice; keep one", excerpt(key));
        }
        const std::optional<double> number = parse_number(trimmed(sides[1]));
        section += fmt::format("{} = {}\n", toml_string(key),
                               number ? fmt::format("{}", *number) : toml_string(sides[1]));
    }
    return section;
}

Spec spec_of(const RingOptions& options) {
    std::string text = fmt::format("[ring]\ncars = {}\na = {}\nheadway = {}\n\n{}\n", options.cars,
                                   options.a, options.headway, ov_section(options.ov));
    text += "[start]\nkind = " + toml_string(options.start) + "\n" + setting("jams", options.jams) +
            setting("amplitude", options.amplitude) + setting("seed", options.seed) +
            setting("mode", options.mode);
    text += fmt::format("\n[run]\nprecision = {}\nstop_early = {}\n",
                        toml_string(options.precision), options.stop_early) +
            setting("tolerance", options.tolerance) + setting("dt", options.dt) +
            setting("t_max", options.t_max);
    return parse_spec(std::move(text), disk_origin("the options", SpecOrigin::Form::flags, ""));
}

Ov checked_ov(const RingOptions& options) { return Grid(spec_of(options)).ov(0); }

}  // namespace rondo
