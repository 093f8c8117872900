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

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
std::vector<std::string_view> split(std::string_view text, char separator);

/// The whole of `text` as a finite number in C's notation.
std::optional<double> parse_number(std::string_view text);

}  // namespace rondo
