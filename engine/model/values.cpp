#include "engine/model/values.hpp"

#include <cmath>

namespace orbitscan {
namespace {

/// A value ends at a comma or a semicolon, or at a blank between two operands.
std::size_t end_of_value(std::string_view text, std::size_t start) {
  int depth = 0;
  for (std::size_t at = start; at < text.size(); ++at) {
    const char c = text[at];
    depth += c == '(' ? 1 : c == ')' ? -1 : 0;
    if (depth > 0) continue;
    if (c == ',' || c == ';') return at;
    const std::size_t next = text.find_first_not_of(" \t", at + 1);
    if ((is_in_name(c) || c == ')' || c == '.') && next > at + 1 && next < text.size() &&
        (is_in_name(text[next]) || text[next] == '.'))
      return at + 1;
  }
  return text.size();
}

}  // namespace

double leading_number(std::string_view text) {
  constexpr std::size_t longest = 400;
  for (text = text.substr(0, std::min(text.find_first_not_of("+-.0123456789eE"), longest));
       !text.empty(); text.remove_suffix(1)) {
    if (const std::optional<double> number = to_number(text)) return *number;
  }
  return 0;
}

WrittenValue read_value(const Line& line, Tokens& tokens) {
  if (tokens.at_end() || tokens.at(",") || tokens.at(";")) tokens.unexpected("a number");
  const std::size_t start = tokens.offset();
  const std::size_t end = end_of_value(line.text, start);
  Line own;
  for (std::size_t at = start; at < end; ++at)
    own.append_source({&line.text[at], 1}, line.place(at));
  const Source& source = tokens.source();
  tokens = Tokens(source, line, end);

  Tokens parts(source, own);
  Tokens plain = parts;
  const double sign = plain.accept("-") ? -1 : 1;
  if (sign > 0) plain.accept("+");
  if (const Token number = plain.next(); number.kind == Token::Kind::number && plain.at_end())
    return {.number = sign * number.value, .place = line.place(start)};

  WrittenValue value{leading_number(own.text), std::string(trim(own.text)), {}, line.place(start)};
  try {
    ReadingChoice as_mathematics{Reading::formula};
    value.formula = parse_formula(parts, as_mathematics);
  } catch (const SourceError&) {
    // A further '=' is a slip, which neither reading would mend.
    if (own.text.find('=') != std::string::npos) throw;
  }
  return value;
}

double settle_value(const Source& source, const Token& name, const WrittenValue& written,
                    double of_formula, ReadingChoice& choice, Problems& problems) {
  const bool has_formula = std::isfinite(of_formula);
  if (written.text.empty() || of_formula == written.number) return written.number;
  const std::string reads = concat("XPPAUT reads ", quote(written.text), " as ", written.number);
  if (!choice.wanted && has_formula) {
    source.fail(written.place, reads, ", and as a formula it is ", of_formula,
                ". Choose with --values xppaut or --values formula, or write ", name.text, '=',
                written.number, " or ", name.text, '=', of_formula, '.');
  }
  if (!choice.wanted) {
    source.fail(written.place, reads,
                ", and as a formula it has no value. If you mean that, add "
                "--values xppaut, or write ",
                name.text, '=', written.number, '.');
  }
  choice.mattered = true;
  if (choice.wanted == Reading::xppaut) return written.number;
  if (!has_formula)
    problems.warn("no_formula", written.place, reads,
                  ", which is taken: as a formula it has no value");
  return has_formula ? of_formula : written.number;
}

}  // namespace orbitscan
