// Strings and numbers as text. Nothing here depends on the locale.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace orbitscan {

/// The shortest text that reads back as exactly `value`.
std::string to_text(double value);
/// `value` to so many significant digits.
std::string to_text(double value, int digits);
/// For people: "1.5 GiB", "3 min 20 s", "1 point" or "12,000 points".
std::string size_text(double bytes);
std::string duration_text(double seconds);
std::string count_text(std::int64_t count, std::string_view noun);

/// The number that the whole of `text` spells, if it does.
std::optional<double> to_number(std::string_view text);

/// Something that `concat` can write: text, a character or a number.
class Piece {
 public:
  template <class T>
  Piece(const T& part) {
    if constexpr (std::is_same_v<T, char>) {
      text_ = {&part, 1};
    } else if constexpr (std::is_integral_v<T>) {
      kind_ = Kind::whole;
      whole_ = static_cast<std::int64_t>(part);
    } else if constexpr (std::is_floating_point_v<T>) {
      kind_ = Kind::real;
      real_ = part;
    } else {
      text_ = part;
    }
  }
  static std::string joined(std::initializer_list<Piece> pieces);

 private:
  enum class Kind { text, whole, real } kind_ = Kind::text;
  std::string_view text_;
  std::int64_t whole_ = 0;
  double real_ = 0;
};

template <class... Parts>
std::string concat(const Parts&... parts) {
  return Piece::joined({parts...});
}

std::string lower_case(std::string_view text);
std::string_view trim(std::string_view text);
/// The trimmed pieces between separators. A separator inside parentheses does not count.
std::vector<std::string> split_outside_parentheses(std::string_view text, char separator);
/// The lines of `text`, without their line feeds.
std::vector<std::string_view> split_lines(std::string_view text);
std::string join(const std::vector<std::string>& parts, std::string_view separator);

/// Users' text with its control characters replaced, so that it is safe on a terminal.
std::string printable(std::string_view text);
/// Users' text for a message: printable, in quotes, and cut short if it is very long.
std::string quote(std::string_view text);
/// " Did you mean 'x'?" for the candidate nearest to a misspelt `name`, or nothing.
std::string suggestion(std::string_view name, const std::vector<std::string>& candidates);

/// "x = 1, y = 2", cut short if there are many.
std::string values_text(const std::vector<std::string>& names, std::span<const double> values,
                        int digits);

/// Sixteen hexadecimal digits that tell texts apart (FNV-1a; not proof against forgery).
std::string digest(std::string_view bytes);

}  // namespace orbitscan
