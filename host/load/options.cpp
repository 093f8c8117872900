#include "load/options.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "formula/expression.hpp"
#include "load/files.hpp"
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

std::string text_of(const toml::table& document) {
    std::ostringstream text;
    text << document << '\n';
    return text.str();
}

std::string columns_setting(const std::string& columns) {
    return columns.empty() ? "" : "columns = " + toml_string(columns) + "\n";
}

bool starts_with_key(std::string_view text) {
    const std::size_t end = text.find_first_of("=(),<>!");
    return end != std::string_view::npos && text[end] == '=' && !text.substr(end).starts_with("==");
}

/// At the commas outside brackets, and before a key even if a formula has left one open.
std::vector<std::string_view> split_settings(std::string_view text) {
    std::vector<std::string_view> settings;
    std::size_t first = 0;
    int depth = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        depth += text[i] == '(' ? 1 : text[i] == ')' ? -1 : 0;
        if (text[i] == ',' && (depth <= 0 || starts_with_key(text.substr(i + 1)))) {
            settings.push_back(text.substr(first, i - first));
            first = i + 1;
        }
    }
    settings.push_back(text.substr(first));
    return settings;
}

struct Option {
    const char* flag;
    const char* first_key;  ///< whose value stands before the colon
    const char* examples;
};

/// A line of TOML for each key=value.
std::string keys_of(const Option& option, std::string_view text) {
    std::string lines;
    std::set<std::string_view> keys{option.first_key};
    for (const std::string_view setting : split_settings(text)) {
        if (trimmed(setting).empty()) {
            continue;
        }
        const std::size_t equals = setting.find('=');
        const std::string_view key = trimmed(setting.substr(0, equals));
        const bool is_formula = key == "V";
        if (equals == std::string_view::npos || (!is_formula && equals != setting.rfind('='))) {
            refuse("{}: {} is not key=value; write, for example, {}", option.flag, excerpt(setting),
                   option.examples);
        }
        if (!keys.insert(key).second) {
            refuse("{}: {} is given twice; keep one", option.flag, excerpt(key));
        }
        const std::string_view value = setting.substr(equals + 1);
        const std::optional<double> number =
            is_formula ? std::nullopt : parse_number(trimmed(value));
        lines += fmt::format("{} = {}\n", toml_string(key),
                             number ? fmt::format("{}", *number) : toml_string(value));
    }
    return lines;
}

std::string_view after_colon(std::string_view text) {
    const std::size_t colon = text.find(':');
    return colon == std::string_view::npos ? "" : text.substr(colon + 1);
}

/// "formula:V=..." for a formula that lacks either part of that, as in "tanh(h-2)+1".
std::optional<std::string> as_formula(std::string_view text) {
    const std::size_t colon = text.find(':');
    const bool has_kind = colon != std::string_view::npos;
    const std::string_view rest = trimmed(has_kind ? after_colon(text) : text);
    const std::string_view first = split_settings(rest).front();
    if (has_kind) {
        const bool lacks_key = trimmed(text.substr(0, colon)) == "formula" && !first.empty() &&
                               !starts_with_key(first);
        return lacks_key ? std::optional(fmt::format("formula:V={}", rest)) : std::nullopt;
    }
    if (const std::size_t equals = first.find('='); equals != std::string_view::npos) {
        const bool defines_V = is_among(trimmed(first.substr(0, equals)), "V V(h) V(s) V(x)");
        return defines_V
                   ? std::optional(fmt::format("formula:V={}", trimmed(rest.substr(equals + 1))))
                   : std::nullopt;
    }
    // A slash or a hyphen alone is likelier to be in a file's name, or in a misspelt kind.
    const bool is_arithmetic = first.find_first_of("(*^+") != std::string_view::npos;
    return is_arithmetic ? std::optional(fmt::format("formula:V={}", rest)) : std::nullopt;
}

/// The section that a varied parameter belongs in. As with keywords, a name that both a formula and
/// the driver have is the driver's once the formula has a value for it.
toml::table& home_of(const std::string& key, toml::table& ring, toml::table& ov,
                     toml::table& driver) {
    std::vector<std::string> choices{spacing_names.begin(), spacing_names.end()};
    choices.emplace_back("a");
    if (std::ranges::count(choices, key) > 0) {
        return ring;
    }
    std::vector<std::string> of_ov = parameters_in(ov["V"].value_or(""));
    for (const KindInfo& kind : ov_kinds()) {
        for (const model::Parameter& parameter : kind.parameters) {
            if (ov["kind"] == kind.name) {
                of_ov.emplace_back(parameter.name);
            }
        }
    }
    const bool is_of_ov = std::ranges::count(of_ov, key) > 0;
    for (const model::Parameter& parameter : driver_parameters()) {
        if (choices.emplace_back(parameter.name) == key && (!is_of_ov || ov.contains(key))) {
            return driver;
        }
    }
    if (!is_of_ov) {
        choices.insert(choices.end(), of_ov.begin(), of_ov.end());
        refuse("--vary: {} is not a parameter of this ring; {}", excerpt(key),
               suggest(key, choices));
    }
    return ov;
}

}  // namespace

std::string ov_section(std::string_view text) {
    if (const std::optional<std::string> in_full = as_formula(text)) {
        return ov_section(*in_full);
    }
    const std::string head =
        "[[ov]]\nkind = " + toml_string(trimmed(text.substr(0, text.find(':')))) + "\n";
    const std::string_view rest = after_colon(text);
    if (rest.starts_with("file=")) {  // a file's name may hold commas
        return head + "file = " + toml_string(rest.substr(5)) + "\n";
    }
    return head + keys_of({"--ov", "kind", "tanh:v0=2,h_c=3.5 or table:file=speeds.csv"}, rest);
}

std::string driver_section(std::string_view text) {
    constexpr Option option{"--driver", "law", "ov:b=0.2,delay=0.25"};
    const std::string_view law = trimmed(text.substr(0, text.find(':')));
    if (law.find('=') != std::string_view::npos) {
        return "[driver]\n" + keys_of(option, text);
    }
    return "[driver]\nlaw = " + toml_string(law) + "\n" + keys_of(option, after_colon(text));
}

Spec spec_of(const RingOptions& options, bool is_infinite, const Spec* earlier) {
    const auto unless_from_file = [&](auto value) {
        return value == 0 && !options.start_file.empty() ? std::nullopt : std::optional(value);
    };
    const bool has_headway = !options.density && !options.length;
    std::string text =
        "[ring]\n" + setting("cars", unless_from_file(options.cars)) +
        setting("a", std::optional(options.a)) +
        setting("headway", has_headway ? unless_from_file(options.headway) : std::nullopt) +
        setting("density", options.density) + setting("length", options.length);
    text += "\n" + ov_section(options.ov) + columns_setting(options.columns) + "\n";
    if (options.driver != RingOptions{}.driver) {
        text += driver_section(options.driver) + "\n";
    }
    text += "[start]\nkind = " + toml_string(options.start) + "\n" + setting("jams", options.jams) +
            setting("amplitude", options.amplitude) + setting("seed", options.seed) +
            setting("mode", options.mode) +
            (options.start_file.empty() ? "" : "file = " + toml_string(options.start_file) + "\n");
    text += fmt::format("\n[run]\nprecision = {}\nstop_early = {}\n",
                        toml_string(options.precision), options.stop_early) +
            setting("tolerance", options.tolerance) + setting("dt", options.dt) +
            setting("t_max", options.t_max) + (options.short_ring ? "" : "short_ring = false\n");
    SpecOrigin origin = disk_origin("the options", SpecOrigin::Form::flags, "",
                                    earlier == nullptr ? Attachments{} : Attachments::of(*earlier));
    origin.is_infinite = is_infinite;
    Spec spec = parse_spec(std::move(text), origin);
    spec.units = earlier == nullptr ? spec.units : earlier->units;
    return spec;
}

RingOptions options_of(const Grid& grid, std::uint64_t index) {
    const RingSetup ring = grid.ring(index);
    const RunSettings& run = grid.spec().run;
    const Start& start = ring.start;
    RingOptions options;
    options.ov = grid.ov_label(index / grid.rings_per_ov());
    options.driver = ring.driver == Driver{} ? options.driver : ring.driver.label();
    options.a = ring.a;
    options.cars = ring.cars;
    options.headway = ring.headway;
    options.start = start_names.at(static_cast<std::size_t>(start.kind));
    if (start.kind == StartKind::jam) {
        options.jams = start.jams;
    } else if (start.kind == StartKind::file) {
        options.start_file = start.own->file;
    } else {
        options.amplitude = start.amplitude;
        options.seed = start.kind == StartKind::random ? std::optional(start.seed) : std::nullopt;
        options.mode = start.kind == StartKind::mode ? std::optional(start.mode) : std::nullopt;
    }
    options.tolerance = run.tolerance;
    options.precision = name_of(run.precision);
    options.dt = run.dt;
    options.t_max = run.t_max;
    options.stop_early = run.stop_early;
    options.short_ring = run.short_ring;
    return options;
}

Spec spec_of(const BranchOptions& options) {
    const bool is_spacing = std::ranges::count(spacing_names, options.vary) > 0;
    if (!std::isfinite(options.from - options.to) || options.from == options.to) {
        refuse("--from and --to: {} to {} is not a range; give two different numbers", options.from,
               options.to);
    }
    toml::table document = toml::parse(ov_section(options.ov) + columns_setting(options.columns) +
                                       driver_section(options.driver));
    toml::table& driver = *document["driver"].as_table();
    toml::table ring{{"cars", options.cars}};
    home_of(options.vary, ring, *document["ov"][0].as_table(), driver)
        .insert_or_assign(options.vary, toml::array{options.from, options.to});
    const auto fix = [&](const char* key, std::optional<double> value) {
        if (!value) {
            refuse("--{0} is required unless it varies; add, for example, --{0} 1.5", key);
        }
        ring.insert(key, *value);
    };
    if (options.vary != "a") {
        fix("a", options.a);
    }
    if (!is_spacing) {
        const auto [key, value] = options.density  ? std::pair("density", options.density)
                                  : options.length ? std::pair("length", options.length)
                                                   : std::pair("headway", options.headway);
        fix(key, value);
    }
    if (driver == toml::table{{"law", BranchOptions{}.driver}}) {
        document.erase("driver");
    }
    document.insert("ring", std::move(ring));
    document.insert("start", toml::table{{"jams", options.jams}});
    return parse_spec(text_of(document), disk_origin("the options", SpecOrigin::Form::flags, ""));
}

Spec with_whole_rings(Spec spec) {
    toml::table document = toml::parse(spec.text);
    if (!document.contains("run")) {
        spec.text += "\n[run]\nshort_ring = false\n";  // keeps the user's comments
    } else if (spec.run.short_ring) {
        document["run"].as_table()->insert_or_assign("short_ring", false);
        spec.text = text_of(document);
    }
    spec.run.short_ring = false;
    spec.needs_format(3);
    return spec;
}

RingSetup checked_ring(const RingOptions& options, bool is_infinite) {
    return Grid(spec_of(options, is_infinite)).ring(0);
}

}  // namespace rondo
