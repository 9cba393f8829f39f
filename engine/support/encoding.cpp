#include "engine/support/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>

#include "engine/support/error.hpp"
#include "engine/support/file.hpp"

namespace orbitscan {
namespace {

using namespace std::string_view_literals;
using Replacement = std::pair<std::string_view, std::string_view>;

std::optional<std::string> to_utf8(std::string_view bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char* in = const_cast<char*>(bytes.data());
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

std::optional<std::string> guess_and_decode(std::string_view bytes) {
  constexpr std::array<Replacement, 5> byte_order_marks{{{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                                         {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                                         {"\xFF\xFE", "UTF-16LE"},
                                                         {"\xFE\xFF", "UTF-16BE"},
                                                         {"\xEF\xBB\xBF", "UTF-8"}}};
  for (const auto& [mark, encoding] : byte_order_marks) {
    if (bytes.starts_with(mark)) return to_utf8(bytes.substr(mark.size()), encoding.data());
  }
  // Without a mark, UTF-16 shows in the zero half of its ASCII characters.
  const auto zero = bytes.find('\0');
  if (zero < 64) return to_utf8(bytes, zero % 2 == 0 ? "UTF-16BE" : "UTF-16LE");
  if (std::ranges::all_of(bytes, [](char c) { return (c & 0x80) == 0; })) return std::string(bytes);
  for (const char* encoding : {"UTF-8", "WINDOWS-1252", "ISO-8859-1"}) {
    if (auto text = to_utf8(bytes, encoding)) return text;
  }
  return std::nullopt;
}

template <std::size_t Count>
std::string replace_all(std::string_view text, const std::array<Replacement, Count>& replacements) {
  std::string result;
  result.reserve(text.size());
  while (!text.empty()) {
    const bool plain = text.front() >= ' ' && text.front() <= '~';
    const auto starts_here = [&](const Replacement& r) { return text.starts_with(r.first); };
    const auto match = plain ? replacements.end() : std::ranges::find_if(replacements, starts_here);
    const bool found = match != replacements.end();
    result += found ? match->second : text.substr(0, 1);
    text.remove_prefix(found ? match->first.size() : 1);
  }
  return result;
}

}  // namespace

std::string decode_text(std::string_view bytes, std::string_view name) {
  const auto text = guess_and_decode(bytes);
  if (!text || text->find('\0') != std::string::npos) {
    throw InputError(quote(name), " is not a text file. Save it as plain text in UTF-8.");
  }
  constexpr std::array<Replacement, 5> line_ends{
      {{"\r\r\n", "\n"}, {"\r\n", "\n"}, {"\r", "\n"}, {"\x1A", ""}, {"\uFEFF", ""}}};
  return replace_all(*text, line_ends);
}

std::string as_utf8(std::string_view text) {
  if (std::ranges::all_of(text, [](char c) { return (c & 0x80) == 0; }) || to_utf8(text, "UTF-8")) {
    return std::string(text);
  }
  std::string latin;
  for (const unsigned char byte : text) {
    if (byte >= 0x80) latin += static_cast<char>(0xc0 | byte >> 6);
    latin += static_cast<char>(byte < 0x80 ? byte : 0x80 | (byte & 0x3f));
  }
  return latin;
}

std::string read_text_file(const std::filesystem::path& path, std::string_view kind,
                           std::size_t size_limit) {
  std::string bytes;
  try {
    bytes = read_file(path, size_limit + 1);
  } catch (const FileError& error) {
    throw InputError("cannot read the ", kind, ' ', quote(path.string()), ": ", error.cause());
  }
  if (bytes.size() > size_limit) {
    throw InputError("the ", kind, ' ', quote(path.string()), " is larger than the limit of ",
                     size_text(static_cast<double>(size_limit)));
  }
  return decode_text(bytes, path.string());
}

std::string plain_symbols(std::string_view text) {
  constexpr std::array<Replacement, 20> twins{
      {{"\u2212", "-"}, {"\u2010", "-"}, {"\u2011", "-"}, {"\u2012", "-"}, {"\u2013", "-"},
       {"\u00A0", " "}, {"\u2002", " "}, {"\u2003", " "}, {"\u2007", " "}, {"\u2009", " "},
       {"\u202F", " "}, {"\u3000", " "}, {"\u200B", ""},  {"\u2019", "'"}, {"\u2032", "'"},
       {"\u00D7", "*"}, {"\u2217", "*"}, {"\u00B7", "*"}, {"\u22C5", "*"}, {"\f", " "}}};
  return replace_all(text, twins);
}

}  // namespace orbitscan
