#include "engine/support/text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <numeric>

namespace orbitscan {
namespace {

/// Levenshtein distance, in which swapping two neighbours also counts as one edit.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> above(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(above);
    above.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t change = a[i - 1] == b[j - 1] ? 0 : 1;
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + change});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string to_text(double value) {
  if (std::isnan(value)) return "nan";
  if (value != 0 && std::abs(value) < 1e9 && value == std::floor(value)) {
    return std::to_string(static_cast<std::int64_t>(value));
  }
  std::array<char, 32> buffer{};
  return {buffer.data(), std::to_chars(buffer.begin(), buffer.end(), value).ptr};
}

std::string to_text(double value, int digits) {
  if (std::isnan(value)) return "nan";
  std::array<char, 48> buffer{};
  const auto format = std::chars_format::general;
  return {buffer.data(), std::to_chars(buffer.begin(), buffer.end(), value, format, digits).ptr};
}

std::string size_text(double bytes) {
  constexpr std::array units{"bytes", "KiB", "MiB", "GiB", "TiB", "PiB"};
  std::size_t unit = 0;
  for (; bytes >= 999.5 && unit + 1 < units.size(); ++unit) bytes /= 1024;
  return concat(to_text(bytes, 3), ' ', units[unit]);
}

std::string duration_text(double seconds) {
  if (seconds < 59.5) return to_text(seconds, 2) + " s";
  if (!(seconds < 48 * 3600)) return to_text(seconds / 86400, 3) + " days";
  const auto whole = std::lround(seconds);
  if (whole < 3600) return concat(whole / 60, " min ", whole % 60, " s");
  return concat(whole / 3600, " h ", whole / 60 % 60, " min");
}

std::string count_text(std::int64_t count, std::string_view noun) {
  std::string digits = std::to_string(count);
  for (std::size_t at = digits.size(); at > 3; at -= 3) digits.insert(at - 3, ",");
  return noun.empty() ? digits : concat(digits, ' ', noun, count == 1 ? "" : "s");
}

std::optional<double> to_number(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::string Piece::joined(std::initializer_list<Piece> pieces) {
  std::string text;
  for (const Piece& piece : pieces) {
    if (piece.kind_ == Kind::whole) text += std::to_string(piece.whole_);
    if (piece.kind_ == Kind::real) text += to_text(piece.real_);
    text += piece.text_;
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view blanks = " \t\n\r\f\v";
  const auto first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return text.substr(text.size());
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

std::vector<std::string> split_outside_parentheses(std::string_view text, char separator) {
  std::vector<std::string> pieces;
  int depth = 0;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    if (i == text.size() || (text[i] == separator && depth <= 0)) {
      pieces.emplace_back(trim(text.substr(start, i - start)));
      start = i + 1;
    } else if (text[i] == '(') {
      ++depth;
    } else if (text[i] == ')') {
      --depth;
    }
  }
  return pieces;
}

std::vector<std::string_view> split_lines(std::string_view text) {
  std::vector<std::string_view> lines;
  while (!text.empty()) {
    const auto end = std::min(text.find('\n'), text.size());
    lines.push_back(text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return lines;
}

std::string join(const std::vector<std::string>& parts, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) text += separator;
    text += parts[i];
  }
  return text;
}

std::string printable(std::string_view text) {
  std::string safe(text);
  for (char& c : safe) {
    if (static_cast<unsigned char>(c) < ' ' || c == '\x7f') c = c == '\t' ? ' ' : '?';
  }
  return safe;
}

std::string quote(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 240);
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  return concat('\'', printable(text.substr(0, length)), length < text.size() ? "...'" : "'");
}

std::string suggestion(std::string_view name, const std::vector<std::string>& candidates) {
  if (name.size() > 64) return "";
  const std::string wanted = lower_case(name);
  const std::string* nearest = nullptr;
  // A guess must keep most of what was typed, so a single letter gets none.
  std::size_t least = std::min(wanted.size(), 2 + wanted.size() / 4);
  for (const std::string& candidate : candidates) {
    const bool shortened = wanted.size() >= 3 && lower_case(candidate).starts_with(wanted);
    const bool lengthened = candidate.size() >= 3 && wanted.starts_with(lower_case(candidate));
    std::size_t distance = edit_distance(wanted, lower_case(candidate));
    if (shortened || lengthened) distance = std::min<std::size_t>(distance, 1 + wanted.size() / 4);
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest == nullptr ? "" : concat(" Did you mean ", quote(*nearest), '?');
}

std::string values_text(const std::vector<std::string>& names, std::span<const double> values,
                        int digits) {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < std::min<std::size_t>(values.size(), 12); ++i) {
    parts.push_back(concat(printable(names[i]), " = ", to_text(values[i] + 0.0, digits)));
  }
  if (values.size() > parts.size()) parts.emplace_back("..");
  return join(parts, ", ");
}

std::string digest(std::string_view bytes) {
  std::uint64_t hash = 0xcbf29ce484222325;
  for (const char byte : bytes) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3;
  std::string text(16, '0');
  for (std::size_t i = 16; i-- > 0; hash >>= 4) text[i] = "0123456789abcdef"[hash & 15];
  return text;
}

}  // namespace orbitscan
