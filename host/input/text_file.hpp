// The one place where users' text files are read and decoded.
#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace rondo {

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends.
std::string decode_text(std::string_view bytes, const std::string& name);

std::string read_text_file(const std::filesystem::path& file, std::size_t max_bytes);

}  // namespace rondo
