#include "engine/model/declarations.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "engine/model/limits.hpp"
#include "engine/model/resolver.hpp"

namespace orbitscan {
namespace {

/// XPPAUT knows a keyword by its first letters.
constexpr std::array<std::pair<std::string_view, std::string_view>, 7> unsupported_keywords{{
    {"ma", "Markov chains (markov) are not supported: noise is written with wiener, ran or normal"},
    {"gr", "groups (group) are not supported"},
    {"v", "integral equations (volterra) are not supported"},
    {"so", "algebraic equations (solve) are not supported"},
    {"specia", "network operators (special) are not supported: use sum and shift"},
    {"ex", "calls of compiled code (export) are not supported"},
    {"op", "option files (options) are not supported: paste their lines here, after '@'"},
}};

struct OptionItem {
  std::string name;
  std::string value;
  Place place = 0;
};

/// The NAME=VALUE items of an `@` line or a `set`, apart by commas or blanks. Values are any text.
std::vector<OptionItem> option_items(const Line& line, std::size_t begin, std::size_t end) {
  const std::string_view text = std::string_view(line.text).substr(0, end);
  std::vector<OptionItem> items;
  for (auto equals = text.find('=', begin); equals != std::string::npos;
       equals = text.find('=', equals + 1)) {
    const std::string_view before = trim(text.substr(begin, equals - begin));
    const std::string_view name = before.substr(before.find_last_of(",; \t") + 1);
    const std::size_t first = std::min(text.find_first_not_of(" \t", equals + 1), text.size());
    const std::size_t last = std::min(text.find_first_of(",; \t=", first), text.size());
    items.push_back(
        {std::string(name), std::string(text.substr(first, last - first)), line.place(first)});
    begin = equals + 1;
  }
  return items;
}

class StatementReader {
 public:
  StatementReader(const Source& source, const Line& line, Declarations& into, ReadingChoice& choice,
                  Problems& problems)
      : source_(source),
        line_(line),
        into_(into),
        choice_(choice),
        problems_(problems),
        tokens_(source, line) {}

  void run() {
    if (tokens_.at("@")) return options();
    if (tokens_.at("0")) source_.fail(line_.place(0), "algebraic equations (0=) are not supported");
    if (tokens_.accept("!")) {
      define(into_.derived, tokens_.expect_name("a name"));
      return into_.constants.push_back(into_.derived.back().name);
    }
    Token name = tokens_.expect_name("a statement such as par a=1 or x'=-a*x");
    if (tokens_.at("=")) return define(into_.intermediates, name);
    if (tokens_.accept("'")) {
      if (tokens_.at("'")) {
        source_.fail(name.place, "only first derivatives can be defined: write x'=v and v'=...");
      }
      return define(into_.equations, name);
    }
    if (tokens_.accept("/")) {
      if (name.text.size() < 2 || lower_case(name.text)[0] != 'd' || !tokens_.accept("dt")) {
        source_.fail(name.place, "a derivative is written dx/dt= or x'=");
      }
      name.text.erase(0, 1);
      return define(into_.equations, name);
    }
    if (tokens_.at("(") && !is_boundary_condition(name)) return with_parentheses(name);
    keyword(name);
  }

 private:
  [[nodiscard]] bool is_boundary_condition(const Token& word) const {
    return lower_case(word.text).starts_with('b') && line_.text.find('=') == std::string::npos &&
           tokens_.peek().after_blank;
  }

  void define(std::vector<Definition>& list, const Token& name) {
    tokens_.expect("=");
    list.push_back({name, parse_formula(tokens_, choice_)});
  }

  void with_parentheses(const Token& name) {
    tokens_.next();
    if (tokens_.accept("0")) {
      tokens_.expect(")");
      tokens_.expect("=");
      if (line_.from_array) {  // XPPAUT evaluates only these
        return into_.starts.push_back({name, {.formula = parse_formula(tokens_, choice_)}, true});
      }
      into_.starts.push_back({name, read_value(line_, tokens_), true});
      tokens_.accept(";");
      if (!tokens_.at_end()) tokens_.unexpected("the end of the line");
      return;
    }
    std::vector<Token> arguments{tokens_.expect_name("t+1, 0 or an argument's name")};
    if (tokens_.at("+")) {
      if (lower_case(arguments[0].text) != "t" || !tokens_.accept("+") || !tokens_.accept("1")) {
        source_.fail(arguments[0].place, "a map is written x(t+1)=, with plain x on the right");
      }
      tokens_.expect(")");
      define(into_.equations, name);
      into_.equations.back().is_difference = true;
      return;
    }
    while (tokens_.accept(",")) arguments.push_back(tokens_.expect_name("an argument's name"));
    tokens_.expect(")");
    define(into_.functions, name);
    into_.functions.back().arguments = std::move(arguments);
  }

  void keyword(const Token& token) {
    const std::string word = lower_case(token.text);
    for (const auto& [prefix, refusal] : unsupported_keywords) {
      if (word.starts_with(prefix) && !tokens_.at_end()) source_.fail(token.place, refusal);
    }
    if (word == "end" && tokens_.at_end()) return;
    if (!tokens_.peek().after_blank) tokens_.unexpected("'=' or a statement such as par a=1");
    if (word.starts_with('p')) return constants(into_.parameters);
    if (word.starts_with('n')) return constants(into_.numbers);
    if (word.starts_with('i')) return starts();
    if (word.starts_with('g')) return reset(token);
    if (word.starts_with("au")) return auxiliary();
    if (word.starts_with("se")) return preset();
    // XPPAUT would take any word with their first letters, and so many a line of prose.
    const auto spells = [&](std::string_view full) { return full.starts_with(word.substr(0, 4)); };
    if (spells("wiener") || spells("weiner")) return wieners();
    if (word.starts_with("ta") && (spells("table") || spells("tabular"))) return table();
    // Boundary conditions, and the choice of output columns, concern only XPPAUT's own runs.
    if (word.starts_with('b') || word.starts_with("on")) return;
    source_.fail(
        token.place, quote(token.text), " is not a keyword, and a comment starts with '#'.",
        suggestion(word, {"par", "number", "init", "aux", "set", "wiener", "table", "done"}));
  }

  void constants(std::vector<Assignment>& list) {
    for (const Assignment& constant : assignments()) {
      into_.constants.push_back(list.emplace_back(constant).name);
    }
  }

  void starts() { std::ranges::move(assignments(), std::back_inserter(into_.starts)); }

  void wieners() {
    while (!tokens_.at_end()) {
      into_.constants.push_back(into_.wieners.emplace_back(tokens_.expect_name("a name")));
      while (tokens_.accept(",") || tokens_.accept(";")) {
      }
    }
  }

  void table() {
    const std::string_view text = line_.text;
    const Token name = tokens_.peek();
    if (name.kind != Token::Kind::name) tokens_.unexpected("the table's name");
    // A file's name need not be made of tokens.
    const std::string_view rest = trim(text.substr(tokens_.offset() + name.text.size()));
    const auto start = static_cast<std::size_t>(rest.data() - text.data());
    TableDeclaration table{.definition = {name, {}}};
    if (rest.empty() || rest.starts_with('@')) {
      source_.fail(name.place,
                   "a table is written table f FILE, or table f % COUNT LOW HIGH FORMULA");
    }
    if (rest.starts_with('%')) {
      table.definition.formula = formula_of_table(start + 1, table.points);
    } else {
      const bool is_quoted = rest.size() > 2 && rest.starts_with('"') && rest.ends_with('"');
      table.file = {.text = std::string(is_quoted ? rest.substr(1, rest.size() - 2) : rest),
                    .place = line_.place(start)};
    }
    into_.tables.push_back(std::move(table));
  }

  Formula formula_of_table(std::size_t start, TablePoints& points) {
    const std::string& text = line_.text;
    const Place place = line_.place(start);
    std::array<double, 3> numbers{};
    for (double& number : numbers) {
      const std::size_t first = std::min(text.find_first_not_of(" \t", start), text.size());
      start = std::min(text.find_first_of(" \t", first), text.size());
      const std::optional<double> value = to_number(text.substr(first, start - first));
      if (!value || !std::isfinite(*value))
        source_.fail(line_.place(first),
                     "a table's count and the two ends of its range must be plain numbers, as in "
                     "table f % 101 0 1 t^2");
      number = *value;
    }
    const auto [count, low, high] = numbers;
    if (count != std::floor(count) || count < 2 || count > limits::table_entries || low >= high) {
      source_.fail(place, "a table has from 2 to ", count_text(limits::table_entries, "point"),
                   ", and its range must end above its start");
    }
    points = {static_cast<int>(count), low, high};
    tokens_ = Tokens(source_, line_, start);
    return parse_formula(tokens_, choice_);
  }

  std::vector<Assignment> assignments() {
    std::vector<Assignment> list;
    while (!tokens_.at_end()) {
      const Token name = tokens_.expect_name("a name");
      const bool is_unusable = tokens_.accept("(");
      if (is_unusable) {
        for (const char* symbol : {"0", ")"}) tokens_.expect(symbol);
      }
      const WrittenValue value = tokens_.accept("=") ? read_value(line_, tokens_) : WrittenValue();
      if (!is_unusable) list.push_back({name, value});
      if (is_unusable && !lower_case(line_.text).starts_with('p'))
        source_.fail(name.place, "write ", name.text, "=.. here, with no (0)");
      if (is_unusable) {
        problems_.warn("start_as_parameter", name.place, "a parameter called ", name.text,
                       "(0) sets no starting value, in XPPAUT or here. For that, use 'init'.");
      }
      const Tokens at_comma = tokens_;
      while (tokens_.accept(",") || tokens_.accept(";")) {
      }
      if (tokens_.peek().kind == Token::Kind::number) at_comma.unexpected("a name");
    }
    if (line_.text.find('=') == std::string::npos) {
      problems_.warn("names_without_values", line_.place(0), quote(line_.text),
                     " gives each name after its first word the value 0, as in XPPAUT. A comment "
                     "starts with '#'.");
    }
    return list;
  }

  void auxiliary() {
    // An aux quantity is never referred to, so XPPAUT lets its name be 0, or hold dots, as in P.E.
    const std::size_t start = tokens_.offset();
    std::size_t end = start;
    while (end < line_.text.size() && (is_in_name(line_.text[end]) || line_.text[end] == '.'))
      ++end;
    if (end == start || end - start > limits::name_length) tokens_.unexpected("a name");
    Token name = tokens_.peek();
    name.text = line_.text.substr(start, end - start);
    tokens_ = Tokens(source_, line_, end);
    define(into_.auxiliaries, name);
  }

  /// The line as far as `end`, for a formula that stops there.
  [[nodiscard]] Line up_to(std::size_t end) const {
    Line part = line_;
    part.text.resize(end);
    part.places.resize(end);
    return part;
  }

  void reset(const Token& keyword) {
    const std::string& text = line_.text;
    ResetDeclaration reset{.place = keyword.place, .direction = tokens_.accept("-") ? -1 : 1};
    tokens_.accept("+");
    if (!tokens_.at("0") && !tokens_.at("1")) tokens_.unexpected("a direction: 1, -1 or 0");
    if (tokens_.next().text == "0") reset.direction = 0;
    const bool has_braces = tokens_.accept("{");
    const std::size_t condition_end = text.find(has_braces ? '}' : '{', tokens_.offset());
    const std::size_t open = text.find('{', condition_end);
    const std::size_t close = text.find('}', open);
    if (close == std::string::npos)
      source_.fail(keyword.place, "a reset is written global 1 v-1 {v=0; u=u+d}");
    if (Tokens between(source_, line_, condition_end + 1); has_braces) between.expect("{");
    if (const Tokens rest(source_, line_, close + 1); !rest.at_end() && !rest.at(";"))
      rest.unexpected("the end of the line");
    const Line head = up_to(condition_end);
    Tokens condition(source_, head, tokens_.offset());
    reset.condition = parse_formula(condition, choice_);
    for (std::size_t start = open + 1, end = 0; start < close; start = end + 1) {
      end = std::min(text.find(';', start), close);
      const Line part = up_to(end);
      Tokens tokens(source_, part, start);
      if (tokens.at_end()) continue;
      const Token name = tokens.expect_name("the name of a variable");
      tokens.expect("=");
      reset.assignments.push_back({name, parse_formula(tokens, choice_)});
    }
    if (reset.assignments.empty()) source_.fail(line_.place(open), "this reset sets nothing");
    into_.resets.push_back(std::move(reset));
  }

  void preset() {
    const std::size_t start = tokens_.offset();
    const auto open = line_.text.find('{', start);
    const auto close = line_.text.find('}', start);
    if (close == std::string::npos || open > close || open == start) {
      source_.fail(line_.place(start), "a set is written set NAME {a=1, x=0.5}");
    }
    PresetDeclaration& preset = into_.presets.emplace_back(PresetDeclaration{tokens_.peek(), {}});
    preset.name.text = trim(line_.text.substr(start, open - start));
    for (const OptionItem& item : option_items(line_, open + 1, close)) {
      preset.items.emplace_back(item.name, item.value);
    }
  }

  /// XPPAUT would read 1/100 as 1, which nobody means.
  [[nodiscard]] double read_step(const std::string& value, Place place) const {
    double step = leading_number(value);
    try {
      step = evaluate_constant(value, "dt");
    } catch (const InputError&) {
      if (value.find_first_of("*/^(") != std::string::npos)
        source_.fail(place, "dt must be a number, or a formula of numbers such as 1/100");
    }
    if (step < 0)
      source_.fail(place,
                   "a negative dt makes XPPAUT run backwards in time, which is not supported. For "
                   "that, change the sign of every rate, and of dt.");
    return step;
  }

  void options() {
    for (const auto& [name, value, place] :
         option_items(line_, tokens_.offset() + 1, line_.text.size())) {
      const std::string option = lower_case(name);
      if (option.starts_with("meth")) into_.method = lower_case(value);
      if (option == "dt") into_.step = read_step(value, place);
      if (option == "fold") into_.folded.push_back({.text = value, .place = place});
      if (option == "total") into_.total = std::abs(to_number(value).value_or(0));
      if (option == "t0") {
        const std::optional<double> time = to_number(value);
        if (!time) source_.fail(place, "t0 must be a plain number");
        into_.start_time = *time;
      }
      if (option == "tor_per") {
        into_.fold_period = to_number(value).value_or(0);
        if (into_.fold_period <= 0) source_.fail(place, "tor_per must be a plain positive number");
      }
    }
  }

  const Source& source_;
  const Line& line_;
  Declarations& into_;
  ReadingChoice& choice_;
  Problems& problems_;
  Tokens tokens_;
};

}  // namespace

Declarations read_declarations(const Source& source, const std::vector<Line>& statements,
                               ReadingChoice& choice, Problems& problems) {
  Declarations declarations;
  for (const Line& line : statements) {
    problems.attempt(line,
                     [&] { StatementReader(source, line, declarations, choice, problems).run(); });
  }
  return declarations;
}

}  // namespace orbitscan
