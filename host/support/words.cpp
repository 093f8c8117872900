#include "support/words.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <boost/algorithm/string/case_conv.hpp>
#include <charconv>
#include <cmath>
#include <numeric>

#include "support/fail.hpp"

namespace rondo {
namespace {

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view from, std::string_view to) {
    std::vector<std::size_t> older(to.size() + 1);
    std::vector<std::size_t> old(to.size() + 1);
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= from.size(); ++i) {
        older.swap(old);
        old.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= to.size(); ++j) {
            row[j] = std::min(
                {old[j] + 1, row[j - 1] + 1, old[j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1]) {
                row[j] = std::min(row[j], older[j - 2] + 1);
            }
        }
    }
    return row.back();
}

}  // namespace

std::string suggest(std::string_view word, const std::vector<std::string>& choices) {
    const std::string typed = lower_case(word.substr(0, 64));
    const std::string* nearest = nullptr;
    std::size_t best = typed.size() / 3 + 2;
    for (const std::string& choice : choices) {
        const std::size_t distance = edit_distance(typed, lower_case(choice));
        if (distance < best && distance < std::max(typed.size(), choice.size())) {
            best = distance;
            nearest = &choice;
        }
    }
    // A name that was cut short, or the symbol that papers use.
    constexpr std::size_t shortest_stem = 3;
    constexpr std::array<std::pair<std::string_view, std::string_view>, 5> symbols{
        {{"n", "cars"}, {"l", "length"}, {"rho", "density"}, {"tau", "delay"}, {"alpha", "a"}}};
    for (const std::string& choice : choices) {
        if (best > 1 && ((typed.size() >= shortest_stem && choice.starts_with(typed) &&
                          !typed.starts_with('-')) ||
                         std::ranges::count(symbols, std::pair<std::string_view, std::string_view>(
                                                         typed, choice)) > 0)) {
            best = 1;
            nearest = &choice;
        }
    }
    const std::string list = fmt::format("{}", fmt::join(choices, ", "));
    return nearest == nullptr
               ? "use one of: " + list
               : fmt::format("did you mean \"{}\"? The choices are: {}", *nearest, list);
}

std::string with_commas(std::uint64_t number) { return fmt::to_string(fmt::group_digits(number)); }

std::string counted(std::uint64_t number, std::string_view noun) {
    return fmt::format("{} {}{}", with_commas(number), noun, number == 1 ? "" : "s");
}

std::string duration_text(double seconds) {
    constexpr double minute = 60;
    constexpr double hour = 3600;
    constexpr double day = 86400;
    if (seconds < 2 * minute) {
        return fmt::format("{:.{}f} s", seconds, seconds < 10 ? 1 : 0);
    }
    if (seconds < 2 * hour) {
        return fmt::format("{:.0f} min", seconds / minute);
    }
    return seconds < 2 * day ? fmt::format("{:.1f} h", seconds / hour)
                             : fmt::format("{:.1f} days", seconds / day);
}

std::string size_text(double bytes) {
    for (const char* unit : {"bytes", "kB", "MB"}) {
        if (bytes < 999.5) {
            return fmt::format("{:.3g} {}", bytes, unit);
        }
        bytes /= 1000;
    }
    return fmt::format("{:.1f} GB", bytes);
}

std::string excerpt(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 60);
    while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) {
        --length;  // not inside a UTF-8 character
    }
    std::string shown(text.substr(0, length));
    std::replace_if(
        shown.begin(), shown.end(), [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
    return fmt::format("\"{}{}\"", shown, length < text.size() ? "..." : "");
}

std::uint64_t stable_hash(std::string_view bytes) {
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const unsigned char byte : bytes) {
        hash = (hash ^ byte) * 0x100000001B3;
    }
    return hash;
}

std::string lower_case(std::string_view text) {
    return boost::algorithm::to_lower_copy(std::string(text), std::locale::classic());
}

std::string without_blanks(std::string text) {
    std::erase_if(text, [](unsigned char c) { return std::isspace(c) != 0; });
    return text;
}

std::string_view trimmed(std::string_view text) {
    const std::size_t first = text.find_first_not_of(" \t");
    if (first == std::string_view::npos) {
        return {};
    }
    return text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

std::vector<std::string_view> split(std::string_view text, char separator) {
    std::vector<std::string_view> parts;
    for (std::size_t end = text.find(separator); end != std::string_view::npos;
         end = text.find(separator)) {
        parts.push_back(text.substr(0, end));
        text.remove_prefix(end + 1);
    }
    parts.push_back(text);
    return parts;
}

bool is_among(std::string_view word, std::string_view words) {
    return std::ranges::count(split(words, ' '), word) > 0;
}

Settings read_settings(const std::vector<std::string_view>& texts, std::string_view example,
                       const std::vector<std::string>& keys) {
    Settings settings;
    for (const std::string_view setting : texts) {
        const std::size_t equals = setting.find('=');
        const std::string key(trimmed(setting.substr(0, equals)));
        if (trimmed(setting).empty()) {
            continue;
        }
        if (equals == std::string_view::npos || trimmed(setting.substr(equals + 1)).empty()) {
            refuse("{} is not key=value; write, for example, {}", excerpt(setting), example);
        }
        if (!keys.empty() && std::ranges::count(keys, key) == 0) {
            refuse("{} is unknown; {}", excerpt(key), suggest(key, keys));
        }
        if (std::ranges::count(settings, key, &Settings::value_type::first) > 0) {
            refuse("{} is given twice; keep one", excerpt(key));
        }
        settings.emplace_back(key, trimmed(setting.substr(equals + 1)));
    }
    return settings;
}

std::string with_home(const std::string& path) {
    const char* home = std::getenv("HOME");
    return home != nullptr && path.starts_with("~/") ? home + path.substr(1) : path;
}

std::optional<double> parse_number(std::string_view text) {
    if (text.starts_with('+') && !text.starts_with("+-")) {
        text.remove_prefix(1);
    }
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) {
        return std::nullopt;
    }
    return value;
}

}  // namespace rondo
