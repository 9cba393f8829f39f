// The words of one statement: names, numbers and symbols.
#pragma once

#include <string>
#include <string_view>

#include "engine/model/source.hpp"

namespace orbitscan {

struct Token {
  enum class Kind { name, number, symbol, end };
  Kind kind = Kind::end;
  std::string text;  ///< as written; `**` becomes `^`
  double value = 0;
  Place place = 0;
  bool after_blank = false;
};

/// Reads tokens one at a time, so that the rest of a line can also be taken as plain text.
class Tokens {
 public:
  Tokens(const Source& source, const Line& line, std::size_t start = 0);

  [[nodiscard]] const Token& peek() const { return current_; }
  [[nodiscard]] bool at_end() const { return current_.kind == Token::Kind::end; }
  /// Whether the next token is this symbol, or this name in any letter case.
  [[nodiscard]] bool at(std::string_view text) const;
  Token next();
  bool accept(std::string_view text);
  void expect(std::string_view text);
  Token expect_name(std::string_view what);
  /// Throws "expected `what`, found ...".
  [[noreturn]] void unexpected(std::string_view what) const;

  /// Where the next token starts in the line's text.
  [[nodiscard]] std::size_t offset() const { return start_; }
  [[nodiscard]] const Source& source() const { return *source_; }

 private:
  void scan();
  bool scan_number();
  [[nodiscard]] char at_offset(std::size_t index) const;

  const Source* source_;
  const Line* line_;
  std::size_t start_ = 0;
  std::size_t end_;
  Token current_;
};

}  // namespace orbitscan
