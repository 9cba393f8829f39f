#include "engine/model/formula.hpp"

#include <algorithm>
#include <array>

#include "engine/model/limits.hpp"

namespace orbitscan {
namespace {

struct Operator {
  std::string_view symbol;
  int usual;
  int xppaut;
};

// How tightly each operator binds. All group to the left, so 2^3^2 is 64, as in XPPAUT.
constexpr int product_level = 5;
constexpr std::array<Operator, 13> operators{{{"|", 1, 4},
                                              {"&", 2, 5},
                                              {"<", 3, 6},
                                              {">", 3, 6},
                                              {"<=", 3, 6},
                                              {">=", 3, 6},
                                              {"==", 3, 6},
                                              {"!=", 3, 6},
                                              {"+", 4, 4},
                                              {"-", 4, 4},
                                              {"*", 5, 5},
                                              {"/", 5, 5},
                                              {"^", 6, 6}}};

class FormulaParser {
 public:
  FormulaParser(Tokens& tokens, Reading reading) : tokens_(tokens), reading_(reading) {}

  Formula run() {
    expression(0);
    if (tokens_.at(")")) tokens_.source().fail(tokens_.peek().place, "this ')' closes nothing");
    const Tokens after = tokens_;
    tokens_.accept(";");
    if (!tokens_.at_end()) after.unexpected("an operator");
    return std::move(formula_);
  }

 private:
  [[nodiscard]] int level_of_next() const {
    const auto* found = std::ranges::find(operators, tokens_.peek().text, &Operator::symbol);
    if (found == operators.end()) return 0;
    return reading_ == Reading::formula ? found->usual : found->xppaut;
  }

  void emit(Term::Kind kind, const Token& token, int count = 0) {
    formula_.push_back({kind, token.text, token.value, count, token.place});
  }

  /// Reads operands joined by operators that bind more tightly than `level`.
  void expression(int level) {
    if (++depth_ > limits::nesting) {
      tokens_.source().fail(tokens_.peek().place, "the formula is nested more than ",
                            limits::nesting, " deep");
    }
    if (tokens_.at("-") || tokens_.at("+")) {
      const Token sign = tokens_.next();
      expression(std::max(level, product_level));
      if (sign.text == "-") emit(Term::Kind::negation, sign);
    } else {
      operand();
      refuse_implied_product();
    }
    bool compared = false;
    for (int next = level_of_next(); next > level; next = level_of_next()) {
      const Token symbol = tokens_.next();
      const bool compares = reading_ == Reading::formula && next == 3;
      if (compares && compared) {
        tokens_.source().fail(symbol.place,
                              "XPPAUT reads a<x<b as (a<x)<b, which compares 0 or 1 with b. Write "
                              "that, or (a<x)&(x<b) for a value between the two.");
      }
      compared = compares;
      expression(next);
      emit(Term::Kind::binary, symbol);
    }
    --depth_;
  }

  void refuse_implied_product() const {
    const Token& next = tokens_.peek();
    if (next.kind == Token::Kind::name || next.kind == Token::Kind::number || tokens_.at("(")) {
      tokens_.source().fail(next.place, "an operator is missing before ", quote(next.text),
                            ". A product needs '*': write 2*x, not 2x.");
    }
  }

  void parenthesised() {
    const Place open = tokens_.peek().place;
    tokens_.expect("(");
    expression(0);
    close(open);
  }

  void close(Place open) {
    if (tokens_.at_end()) tokens_.source().fail(open, "this '(' is not closed");
    tokens_.expect(")");
  }

  int arguments() {
    const Place open = tokens_.next().place;
    int count = 0;
    do {
      expression(0);
      ++count;
    } while (tokens_.accept(","));
    close(open);
    return count;
  }

  void operand() {
    if (tokens_.peek().kind == Token::Kind::number) return emit(Term::Kind::number, tokens_.next());
    if (tokens_.at("(")) return parenthesised();
    Token name = tokens_.expect_name("a number, a name or '('");
    const std::string word = lower_case(name.text);
    if (word == "i" && tokens_.accept("'")) name.text = "i'";
    if (!tokens_.at("(")) return emit(Term::Kind::name, name);
    if (word == "if") return conditional(name);
    if (word == "sum") return sum(name);
    if (word == "shift") return shift();
    emit(Term::Kind::call, name, arguments());
  }

  void conditional(const Token& name) {
    const int count = arguments();
    for (const char* keyword : {"then", "else"}) {
      if (count != 1 || !tokens_.accept(keyword)) tokens_.unexpected("if(..)then(..)else(..)");
      parenthesised();
    }
    emit(Term::Kind::call, name, 3);
  }

  void sum(const Token& name) {
    if (arguments() != 2 || !tokens_.accept("of")) tokens_.unexpected("sum(FIRST,LAST)of(..)");
    const std::size_t head = formula_.size();
    emit(Term::Kind::sum, name);
    parenthesised();
    formula_[head].count = static_cast<int>(formula_.size() - head - 1);
  }

  void shift() {
    const Place open = tokens_.next().place;
    const Token origin = tokens_.expect_name("the name that shift counts from");
    tokens_.expect(",");
    expression(0);
    close(open);
    emit(Term::Kind::shift, origin);
  }

  Tokens& tokens_;
  Reading reading_;
  Formula formula_;
  int depth_ = 0;
};

/// The formula's text, with parentheses that leave one reading.
std::string spell_out(const Formula& formula, std::size_t begin, std::size_t end) {
  struct Piece {
    std::string text;
    bool compound = false;
  };
  std::vector<Piece> stack;
  const auto pop = [&stack](bool wrap) {
    const Piece top = stack.back();
    stack.pop_back();
    return wrap && top.compound ? concat('(', top.text, ')') : top.text;
  };
  for (std::size_t i = begin; i < end; ++i) {
    const Term& term = formula[i];
    Piece piece{term.text, term.kind == Term::Kind::binary || term.kind == Term::Kind::negation};
    if (term.kind == Term::Kind::negation) piece.text += pop(true);
    if (term.kind == Term::Kind::shift) {
      piece.text = concat("shift(", term.text, ',', pop(false), ')');
    }
    if (term.kind == Term::Kind::binary) {
      piece.text += pop(true);
      piece.text = pop(true) + piece.text;
    }
    if (term.kind == Term::Kind::call || term.kind == Term::Kind::sum) {
      std::vector<std::string> parts(term.kind == Term::Kind::sum ? 2 : term.count);
      for (auto part = parts.rbegin(); part != parts.rend(); ++part) *part = pop(false);
      piece.text = lower_case(term.text) == "if"
                       ? concat("if(", parts[0], ")then(", parts[1], ")else(", parts[2], ')')
                       : concat(term.text, '(', join(parts, ","), ')');
    }
    if (term.kind == Term::Kind::sum) {
      piece.text += concat("of(", spell_out(formula, i + 1, i + 1 + term.count), ')');
      i += term.count;
    }
    piece.text.resize(std::min<std::size_t>(piece.text.size(), 1000));
    stack.push_back(piece);
  }
  return pop(false);
}

}  // namespace

Formula parse_formula(Tokens& tokens, ReadingChoice& choice) {
  Tokens again = tokens;
  if (choice.wanted == Reading::xppaut) {
    Formula xppaut = FormulaParser(tokens, Reading::xppaut).run();
    try {
      choice.mattered |= xppaut != FormulaParser(again, Reading::formula).run();
    } catch (const SourceError&) {  // a<x<b
      choice.mattered = true;
    }
    return xppaut;
  }
  Formula usual = FormulaParser(tokens, Reading::formula).run();
  const Formula xppaut = FormulaParser(again, Reading::xppaut).run();
  choice.mattered |= usual != xppaut;
  if (usual != xppaut && !choice.wanted) {
    const Place place = std::ranges::mismatch(usual, xppaut).in1->place;
    tokens.source().fail(place, "this formula has two readings. XPPAUT takes it as ",
                         quote(spell_out(xppaut, 0, xppaut.size())), ", and mathematics as ",
                         quote(spell_out(usual, 0, usual.size())),
                         ". Write the one that you mean, with its parentheses",
                         tokens.source().is_file ? ", or choose with --values." : ".");
  }
  return usual;
}

}  // namespace orbitscan
