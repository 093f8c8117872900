#include "input/text_file.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <memory>
#include <optional>

#include "support/fail.hpp"
#include "support/words.hpp"

namespace rondo {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
    iconv_t converter = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(converter) == -1) {
        fail("this system cannot decode {}; save the file as UTF-8", encoding);
    }
    std::string text(3 * bytes.size(), '\0');
    char* from = const_cast<char*>(bytes.data());
    char* to = text.data();
    std::size_t from_left = bytes.size();
    std::size_t to_left = text.size();
    iconv(converter, &from, &from_left, &to, &to_left);
    iconv_close(converter);
    text.resize(text.size() - to_left);
    return from_left == 0 ? std::optional(std::move(text)) : std::nullopt;
}

std::optional<std::string> decoded(std::string_view bytes) {
    constexpr std::array<std::pair<std::string_view, const char*>, 4> marks{
        {{"\xFF\xFE\0\0"sv, "UTF-32LE"},
         {"\0\0\xFE\xFF"sv, "UTF-32BE"},
         {"\xFF\xFE"sv, "UTF-16LE"},
         {"\xFE\xFF"sv, "UTF-16BE"}}};
    for (const auto& [mark, encoding] : marks) {
        if (bytes.starts_with(mark)) {
            return to_utf8(bytes.substr(mark.size()), encoding);
        }
    }
    if (const std::size_t zero = bytes.find('\0'); zero < 16) {  // UTF-16 with no mark
        return to_utf8(bytes, zero % 2 == 1 ? "UTF-16LE" : "UTF-16BE");
    }
    std::optional<std::string> text = to_utf8(bytes, "UTF-8");
    return text ? text : to_utf8(bytes, "WINDOWS-1252");
}

}  // namespace

std::string decode_text(std::string_view bytes, const std::string& name) {
    if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
        refuse("{}: this is a spreadsheet or an archive, not text; save it as CSV", name);
    }
    if (bytes.starts_with("\x89HDF")) {
        refuse("{}: this is an HDF5 file, where a text file is needed; check the arguments", name);
    }
    const std::optional<std::string> raw = decoded(bytes);
    if (!raw || raw->find('\0') != std::string::npos) {
        refuse("{}: not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8", name);
    }
    // What editors and word processors put in place of plain characters.
    constexpr std::array<std::pair<std::string_view, std::string_view>, 9> plain{{{"\r\r\n", "\n"},
                                                                                  {"\r\n", "\n"},
                                                                                  {"\r", "\n"},
                                                                                  {"\x1A", ""},
                                                                                  {"\uFEFF", ""},
                                                                                  {"\u200B", ""},
                                                                                  {"\u00A0", " "},
                                                                                  {"\u202F", " "},
                                                                                  {"\u2212", "-"}}};
    std::string text;
    text.reserve(raw->size());
    for (std::string_view rest = *raw; !rest.empty();) {
        const auto* found = rest.front() >= ' ' && rest.front() <= '~'
                                ? plain.end()
                                : std::ranges::find_if(plain, [&](auto rule) {
                                      return rest.starts_with(rule.first);
                                  });
        text += found == plain.end() ? rest.substr(0, 1) : found->second;
        rest.remove_prefix(found == plain.end() ? 1 : found->first.size());
    }
    return text;
}

std::string read_text_file(const std::filesystem::path& file, std::size_t max_bytes) {
    const auto unreadable = [&] {
        refuse("{}: cannot read it ({}); check the path", file.string(), std::strerror(errno));
    };
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.c_str(), "rb"),
                                                                 std::fclose);
    if (!stream) {
        unreadable();
    }
    std::string bytes;
    std::array<char, 65536> block{};
    while (const std::size_t got = std::fread(block.data(), 1, block.size(), stream.get())) {
        bytes.append(block.data(), got);
        if (bytes.size() > max_bytes) {
            refuse(
                "{}: larger than the limit of {}; shorten it, or check that it is the right file",
                file.string(), size_text(static_cast<double>(max_bytes)));
        }
    }
    if (std::ferror(stream.get()) != 0) {
        unreadable();
    }
    return decode_text(bytes, file.string());
}

}  // namespace rondo
