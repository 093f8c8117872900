#include "load/options.hpp"

#include <toml++/toml.h>

#include <algorithm>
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

std::string text_of(const toml::table& document) {
    std::ostringstream text;
    text << document << '\n';
    return text.str();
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

/// A line of TOML for each key=value.
std::string keys_of(const char* flag, const char* examples, std::string_view text) {
    std::string lines;
    for (const auto& [key, value] :
         at_place(flag, [&] { return read_settings(split_settings(text), examples); })) {
        const std::optional<double> number =
            is_among(key, "V acceleration kind law") ? std::nullopt : parse_number(value);
        lines += fmt::format("{} = {}\n", is_among(key, "kind law") ? key : toml_string(key),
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

std::string text_in(const Options& options, const char* name, const char* usual = "") {
    return options.contains(name) ? std::get<std::string>(options.at(name)) : usual;
}

/// Of a [driver] or a [[group]]. An unknown law counts as the default, and is refused later.
const LawInfo& law_of(const toml::table& section, const char* usual) {
    std::vector<std::string> keys;
    for (const auto& entry : section) {
        keys.emplace_back(entry.first.str());
    }
    return law_named(section["law"].value_or(usual), section["acceleration"].value_or(""), keys);
}

const LawInfo& law_in(const Options& options) {
    return law_of(
        *toml::parse(driver_section(text_in(options, "driver", "ov")))["driver"].as_table(), "");
}

std::string group_sections(const Options& options) {
    const std::string texts = text_in(options, "group");
    std::string sections;
    for (const std::string_view text :
         options.contains("group") ? split(texts, '\n') : std::vector<std::string_view>()) {
        sections += "\n" + mix_section("group", text);
    }
    return sections;
}

/// The driver does, or a group that has a law of its own.
bool any_law_in(const Options& options, bool LawInfo::*reads) {
    const toml::table document = toml::parse(group_sections(options));
    const auto is_reader = [&](const toml::node& node) {
        const toml::table& group = *node.as_table();
        return (group.contains("law") || group.contains("acceleration")) &&
               law_of(group, "formula").*reads;
    };
    const toml::array* groups = document["group"].as_array();
    return law_in(options).*reads ||
           (groups != nullptr && std::any_of(groups->begin(), groups->end(), is_reader));
}

std::string spec_text(const Options& options) {
    std::map<std::string, std::string> lines;
    for (const Key& key : spec_keys()) {
        if (const auto found = options.find(key.keyword); found != options.end()) {
            const auto* word = std::get_if<std::string>(&found->second);
            const auto plain = [](const auto& value) { return fmt::format("{}", value); };
            lines[key.section] += fmt::format(
                "{} = {}\n", key.name,
                word != nullptr ? toml_string(*word) : std::visit(plain, found->second));
        }
    }
    std::string text = "[ring]\n" + lines["ring"];
    if (options.contains("ov") || any_law_in(options, &LawInfo::reads_ov)) {
        const std::string columns = text_in(options, "columns");
        text += "\n" + ov_section(text_in(options, "ov", "tanh")) +
                (columns.empty() ? "" : "columns = " + toml_string(columns) + "\n");
    }
    if (const std::string driver = text_in(options, "driver", "ov"); driver != "ov") {
        text += "\n" + driver_section(driver);
    }
    text += group_sections(options);
    text +=
        options.contains("spread") ? "\n" + mix_section("spread", text_in(options, "spread")) : "";
    return text + "\n[start]\n" + lines["start"] + "\n[run]\n" + lines["run"];
}

/// Leaves out one that is empty.
template <class Value>
void put(Options& options, const char* keyword, const Value& value) {
    if (const std::optional given = value) {
        options[keyword] = *given;
    }
}

/// The members that all the public structures have.
template <class Public>
Options shared_options(const Public& ring, Options given = {}) {
    given.insert({{"driver", ring.driver}, {"columns", ring.columns}});
    put(given, "cars", ring.cars);
    put(given, "jams", ring.jams);
    put(given, "density", ring.density);
    put(given, "length", ring.length);
    Options usual{{"ov", ring.ov}};
    put(usual, "a", ring.a);
    put(usual, "headway", ring.headway);
    return with_fallbacks(given, usual);
}

/// The section that a varied parameter belongs in. As with keywords, a name that both a formula and
/// the driver have is the driver's once the formula has a value for it.
toml::table& home_of(const std::string& key, const LawInfo& law, toml::table& ring, toml::table& ov,
                     toml::table& driver) {
    std::vector<std::string> choices{spacing_names.begin(), spacing_names.end()};
    if (law.reads_a) {
        choices.emplace_back("a");
    }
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
    std::vector<std::string> of_driver = parameters_in(law.formula);
    std::erase_if(of_driver,
                  [](const std::string& name) { return std::ranges::count(law_inputs, name) > 0; });
    std::ranges::transform(law.parameters, std::back_inserter(of_driver), &model::Parameter::name);
    std::ranges::transform(common_parameters, std::back_inserter(of_driver),
                           &model::Parameter::name);
    if (std::ranges::count(of_driver, key) > 0 && (!is_of_ov || ov.contains(key))) {
        return driver;
    }
    if (!is_of_ov) {
        std::set<std::string> others(of_ov.begin(), of_ov.end());
        others.insert(of_driver.begin(), of_driver.end());
        choices.insert(choices.end(), others.begin(), others.end());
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
    const std::string_view kind = trimmed(text.substr(0, text.find(':')));
    const std::string_view rest = after_colon(text);
    if (rest.starts_with("file=")) {  // a file's name may hold commas
        return "[[ov]]\nkind = " + toml_string(kind) + "\nfile = " + toml_string(rest.substr(5)) +
               "\n";
    }
    return "[[ov]]\n" + keys_of("--ov", "tanh:v0=2,h_c=3.5 or table:file=speeds.csv",
                                fmt::format("kind={},{}", kind, rest));
}

std::string driver_section(std::string_view text) {
    const std::string_view law = trimmed(text.substr(0, text.find(':')));
    // A formula may come without its key, or without its law too.
    const std::string_view rest =
        text.find(':') == std::string_view::npos ? text : after_colon(text);
    const std::string_view first = trimmed(split_settings(rest).front());
    if (!first.empty() && !starts_with_key(first) &&
        (rest.size() == text.size() ? first.find_first_of("(*^+-") != std::string_view::npos
                                    : law == "formula")) {
        return driver_section(fmt::format("formula:acceleration={}", rest));
    }
    const std::string keys = law.find('=') != std::string_view::npos
                                 ? std::string(text)
                                 : fmt::format("law={},{}", law, after_colon(text));
    return "[driver]\n" + keys_of("--driver", "ov:b=0.2,delay=0.25", keys);
}

std::string mix_section(const std::string& name, std::string_view text) {
    return name == "group"
               ? "[[group]]\n" + keys_of("--group", "count=2,placement=even,accel=2", text)
               : "[spread]\n" + keys_of("--spread", "time_gap=0.2", text);
}

void add_group(Options& options, std::string text) {
    std::ranges::replace(text, '\n', ' ');
    options["group"] = options.contains("group") ? text_in(options, "group") + '\n' + text : text;
}

bool has_spacing(const Options& options) {
    return std::ranges::any_of(spacing_names,
                               [&](const char* name) { return options.contains(name); });
}

Options with_fallbacks(Options given, Options usual) {
    Options model = given;
    for (const char* name : {"driver", "group", "spread"}) {
        if (usual.contains(name)) {
            model.try_emplace(name, usual.at(name));
        }
    }
    // The seed then makes the noise and the cars, and not only the start.
    const bool keeps_seed = model.contains("group") || model.contains("spread") ||
                            text_in(model, "driver").find("noise") != std::string::npos;
    std::erase_if(usual, [&](const auto& option) {
        const Key* key = option.first == "seed" && keeps_seed ? nullptr : find_key(option.first);
        return (option.first == "headway" && has_spacing(given)) ||
               (option.first == "ov" && !any_law_in(model, &LawInfo::reads_ov)) ||
               (option.first == "a" && !any_law_in(model, &LawInfo::reads_a)) ||
               (key != nullptr && key->section == "start" &&
                (given.contains("start") || given.contains("start_file")));
    });
    given.merge(usual);
    return given;
}

Options options_of(const Grid& grid, std::uint64_t index) {
    const RingSetup ring = grid.ring(index);
    if (grid.spec().is_recording) {
        return {{"cars", std::int64_t{ring.cars}}, {"headway", ring.headway}};
    }
    Options options{{"driver", ring.driver.label()}, {"headway", ring.headway}};
    for (const Group& group : ring.mix.groups) {
        add_group(options, group.label());
    }
    if (!ring.mix.spreads.empty()) {
        options["spread"] = ring.mix.spread_label();
    }
    if (any_law_in(options, &LawInfo::reads_ov)) {
        options["ov"] = grid.ov_label(index / grid.rings_per_ov());
    }
    for (const Key& key : grid.spec().keys()) {
        const double value = grid.value(key, index);
        // A newer key at its default would only call for a newer format.
        if (!is_among(key.section, "driver group spread") &&
            (key.is_read_by(ring) || grid.spec().also_read.contains(key.keyword)) &&
            !std::isnan(value) && key.place != grid.spec().spacing->place &&
            (key.format == 1 || value != key.fallback())) {
            options[key.keyword] = key.written(value);
        }
    }
    if (ring.start.kind == StartKind::file) {
        options["start_file"] = ring.start.own->file;
    }
    return options;
}

Options options_of(const RingOptions& ring) {
    Options mix;
    for (const std::string& group : ring.groups) {
        add_group(mix, group);
    }
    if (!ring.spread.empty()) {
        mix["spread"] = ring.spread;
    }
    Options options = shared_options(ring, mix);
    options.insert(
        {{"start", ring.start}, {"precision", ring.precision}, {"stop_early", ring.stop_early}});
    put(options, "seed", ring.seed);
    put(options, "mode", ring.mode);
    put(options, "amplitude", ring.amplitude);
    put(options, "tolerance", ring.tolerance);
    put(options, "statistical_tolerance", ring.statistical_tolerance);
    put(options, "dt", ring.dt);
    put(options, "t_max", ring.t_max);
    put(options, "short_ring", ring.short_ring ? std::nullopt : std::optional(false));
    if (!ring.start_file.empty()) {
        options["start_file"] = ring.start_file;
        options.erase(ring.cars == 0 ? "cars" : "");
        options.erase(ring.headway == 0 ? "headway" : "");
    }
    return options;
}

Options options_of(const PredictOptions& ring) { return shared_options(ring); }
Options options_of(const BranchOptions& ring) { return shared_options(ring); }

Spec spec_of(const Options& options, bool is_infinite, const Spec* earlier) {
    SpecOrigin origin = disk_origin("the options", SpecOrigin::Form::flags, "",
                                    earlier == nullptr ? Attachments{} : Attachments::of(*earlier));
    origin.is_infinite = is_infinite;
    Spec spec = parse_spec(spec_text(options), origin);
    spec.units = earlier == nullptr ? spec.units : earlier->units;
    return spec;
}

Spec spec_of(Options options, const BranchOptions& branch) {
    if (!std::isfinite(branch.from - branch.to) || branch.from == branch.to) {
        refuse("--from and --to: {} to {} is not a range; give two different numbers", branch.from,
               branch.to);
    }

    for (const char* name : spacing_names) {
        options.erase(std::ranges::count(spacing_names, branch.vary) > 0 ? name : "");
    }
    toml::table document = toml::parse(spec_text(options));
    toml::table& driver = *document.emplace<toml::table>("driver").first->second.as_table();
    toml::table no_ov;
    toml::table& ov = document.contains("ov") ? *document["ov"][0].as_table() : no_ov;
    home_of(branch.vary, law_in(options), *document["ring"].as_table(), ov, driver)
        .insert_or_assign(branch.vary, toml::array{branch.from, branch.to});
    document.erase(driver.empty() ? "driver" : "");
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
    spec.at("short_ring") = Values(0.0);
    spec.needs_format(3);
    return spec;
}

}  // namespace rondo
