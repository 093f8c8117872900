#include <algorithm>

#include "python/bindings.hpp"
#include "support/words.hpp"

namespace rondo::python {
namespace {

constexpr std::array<std::pair<std::string_view, std::string_view>, 18> phrases{
    {{"--no-stop-early", "stop_early=False"},
     {"start.kind = ", "start="},
     {"start.amplitude", "amplitude"},
     {"start.mode", "mode"},
     {"start.jams", "jams"},
     {" under [run]", ""},
     {"`rondo predict`", "rondo.predict"},
     {"`rondo fit`", "rondo.fit"},
     {"`rondo measure`", "rondo.measure"},
     {"--window FROM,TO", "window=(FROM, TO)"},
     {"`rondo measure -o`", "rondo.measure"},
     {"`rondo plot`", "rondo.plot"},
     {"`rondo ring -o`", "rondo.ring"},
     {"`rondo ring`", "rondo.ring"},
     {"`rondo sweep`", "rondo.sweep"},
     {"`rondo branch`", "rondo.branch"},
     {"`rondo boundary`", "rondo.boundary"},
     {"`rondo export`", "to_dataframe().to_csv()"}}};

bool is_command = false;

/// Takes a flag, and its value if it has one, off the front of `rest`. Nothing if it is no flag.
std::optional<std::string> take_flag(std::string_view& rest) {
    const std::string_view flag =
        rest.substr(0, rest.find_first_not_of("abcdefghijklmnopqrstuvwxyz-"));
    const bool is_switch = is_among(flag, "--resume --overwrite --unstable --finite --quiet");
    const bool takes_text = is_among(flag, "--backend --along --columns --units --kind --shard");
    if (!is_switch && !takes_text &&
        !is_among(flag,
                  "--threads --devices --max-time --reuse --every --resolution --segments --dv "
                  "--ov --group --spread --driver --cars --headway --jams --vary --length --fps "
                  "--window --fix")) {
        return std::nullopt;
    }
    rest.remove_prefix(flag.size());
    std::string keyword(flag.substr(2));
    std::ranges::replace(keyword, '-', '_');
    if (is_switch) {
        return keyword + "=True";
    }
    if (!takes_text || !rest.starts_with(' ')) {
        return keyword;
    }
    std::string_view value = rest.substr(1, rest.find_first_of(" ;\n", 1) - 1);
    value = value.substr(0, value.find_last_not_of(".,") + 1);
    rest.remove_prefix(1 + value.size());
    const auto parts = split(value, '/');
    return keyword == "shard" && parts.size() == 2
               ? "shard=(" + std::string(parts[0]) + ", " + std::string(parts[1]) + ")"
               : keyword + "=\"" + std::string(value) + '"';
}

}  // namespace

void speak_of_flags() { is_command = true; }

std::string in_python_words(std::string_view message) {
    if (is_command) {
        return std::string(message);
    }
    std::string text;
    for (std::string_view rest = message; !rest.empty();) {
        const auto* phrase = std::ranges::find_if(
            phrases, [&](const auto& pair) { return rest.starts_with(pair.first); });
        const bool begins_word = text.empty() || text.back() == ' ';
        if (phrase != phrases.end()) {
            text += phrase->second;
            rest.remove_prefix(phrase->first.size());
        } else if (const auto keyword = begins_word ? take_flag(rest) : std::nullopt) {
            text += *keyword;
        } else {
            text += rest.front();
            rest.remove_prefix(1);
        }
    }
    return text;
}

}  // namespace rondo::python
