// Small pieces of messages.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace rondo {

/// `did you mean "x"?` if one of the choices is close to `word`, and the list of choices.
std::string suggest(std::string_view word, const std::vector<std::string>& choices);

std::string with_commas(std::uint64_t number);
std::string counted(std::uint64_t number, std::string_view noun);  ///< "1 ring", "4,096 rings"
std::string duration_text(double seconds);
std::string size_text(double bytes);

/// A user's text, cut short and stripped of control characters, in quotes.
std::string excerpt(std::string_view text);

/// FNV-1a, which unlike std::hash is the same in every build.
std::uint64_t stable_hash(std::string_view bytes);

std::string lower_case(std::string_view text);
std::string without_blanks(std::string text);
std::string_view trimmed(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);
/// `words` has blanks between them.
bool is_among(std::string_view word, std::string_view words);

/// From texts such as "a=1", in their order. Throws InputError, with no place in the message,
/// unless each key comes once and is one of `keys`, if there are any.
using Settings = std::vector<std::pair<std::string, std::string>>;
Settings read_settings(const std::vector<std::string_view>& texts, std::string_view example,
                       const std::vector<std::string>& keys = {});

/// With the home directory in place of a leading ~, which a shell leaves alone inside a word.
std::string with_home(const std::string& path);

/// The whole of `text` as a finite number in C's notation.
std::optional<double> parse_number(std::string_view text);

}  // namespace rondo
