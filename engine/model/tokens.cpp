#include "engine/model/tokens.hpp"

#include <algorithm>

#include "engine/model/limits.hpp"

namespace orbitscan {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }

}  // namespace

Tokens::Tokens(const Source& source, const Line& line, std::size_t start)
    : source_(&source), line_(&line), end_(start) {
  scan();
}

char Tokens::at_offset(std::size_t index) const {
  return index < line_->text.size() ? line_->text[index] : '\0';
}

void Tokens::scan() {
  start_ = end_;
  while (at_offset(start_) == ' ' || at_offset(start_) == '\t') ++start_;
  current_ = {.text = "", .place = line_->place(start_), .after_blank = start_ > end_};
  end_ = start_;
  if (start_ >= line_->text.size()) return;

  const char first = at_offset(start_);
  const char second = at_offset(start_ + 1);
  if (is_digit(first) || (first == '.' && is_digit(second))) {
    if (scan_number()) return;
  }
  if (is_in_name(first)) {
    current_.kind = Token::Kind::name;
    while (is_in_name(at_offset(end_))) ++end_;
    if (end_ - start_ > limits::name_length) {
      source_->fail(current_.place, "a name has at most ", limits::name_length, " characters");
    }
  } else {
    current_.kind = Token::Kind::symbol;
    const bool comparison =
        second == '=' && std::string_view("<>=!").find(first) != std::string::npos;
    const bool doubled = second == first && (first == '*' || first == '&' || first == '|');
    end_ += comparison || doubled ? 2 : 1;
    while ((at_offset(end_) & 0xC0) == 0x80) ++end_;
  }
  current_.text = line_->text.substr(start_, end_ - start_);
  if (current_.text == "**") current_.text = "^";
  if (current_.text == "&&" || current_.text == "||") current_.text.pop_back();
  if ((first & 0x80) != 0) {
    source_->fail(current_.place, quote(current_.text), " cannot stand outside a comment. Names ",
                  "are made of a-z, digits and '_', and a power is written x^2.");
  }
}

/// Returns false for the start of a name, such as 5ht.
bool Tokens::scan_number() {
  const auto skip_digits = [this] {
    while (is_digit(at_offset(end_))) ++end_;
  };
  skip_digits();
  if (at_offset(end_) == '.') ++end_;
  skip_digits();
  if (at_offset(end_) == 'e' || at_offset(end_) == 'E') {
    const std::size_t digits =
        end_ + (at_offset(end_ + 1) == '+' || at_offset(end_ + 1) == '-' ? 2 : 1);
    if (is_digit(at_offset(digits))) end_ = digits;
    skip_digits();
  }
  current_.text = line_->text.substr(start_, end_ - start_);
  if (is_in_name(at_offset(end_)) && std::ranges::all_of(current_.text, is_in_name)) return false;
  current_.kind = Token::Kind::number;
  const auto value = to_number(current_.text);
  if (!value) source_->fail(current_.place, quote(current_.text), " is out of a double's range");
  current_.value = *value;
  return true;
}

bool Tokens::at(std::string_view text) const {
  return current_.text.size() == text.size() && lower_case(current_.text) == text;
}

Token Tokens::next() {
  Token token = std::move(current_);
  scan();
  return token;
}

bool Tokens::accept(std::string_view text) {
  if (!at(text)) return false;
  scan();
  return true;
}

void Tokens::expect(std::string_view text) {
  if (!accept(text)) unexpected(quote(text));
}

Token Tokens::expect_name(std::string_view what) {
  if (current_.kind != Token::Kind::name) unexpected(what);
  return next();
}

void Tokens::unexpected(std::string_view what) const {
  if (at(",") && start_ > 0 && is_digit(at_offset(start_ - 1)) && is_digit(at_offset(start_ + 1))) {
    source_->fail(current_.place, "this looks like a decimal comma. Write a point, as in 0.5.");
  }
  source_->fail(current_.place, "expected ", what, ", found ",
                at_end() ? "the end of the line" : quote(current_.text));
}

}  // namespace orbitscan
