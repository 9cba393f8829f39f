#include "engine/model/resolver.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "engine/model/interpreter.hpp"
#include "engine/model/limits.hpp"
#include "engine/model/noise.hpp"
#include "engine/model/vocabulary.hpp"
#include "engine/support/encoding.hpp"

namespace orbitscan {

Resolver::Resolver(const Source& source, Model& model, const Problems* problems)
    : source_(&source), problems_(problems), model_(model), graph_(model.graph) {}

Resolver::Symbol& Resolver::add_symbol(const Token& name) {
  const std::string key = lower_case(name.text);
  if (key == "t" || key == "pi" || built_in_functions().contains(key)) {
    source_->fail(name.place, quote(name.text),
                  " is a built-in name (names ignore case): choose another");
  }
  const auto [entry, is_new] = symbols_.try_emplace(key, Symbol{.name = name});
  if (!is_new) {
    const Token& other = entry->second.name;
    const auto [first, second] = std::minmax(other.place, name.place);
    source_->fail(second, quote(name.text), " is already defined on line ",
                  source_->line_number(first),
                  other.text == name.text ? "" : " (names ignore case)");
  }
  model_.names.insert(key);
  return entry->second;
}

void Resolver::declare(const Token& name, Family family, NodeId node) {
  Symbol& symbol = add_symbol(name);
  symbol.node = node;
  symbol.family = family;
  symbol.position = static_cast<int>(families_[family].size());
  families_[family].push_back(&symbol);
}

void Resolver::reorder(Family family, const std::vector<Token>& names) {
  for (int position = 0; position < std::ssize(names); ++position) {
    Symbol& symbol = symbols_.at(lower_case(names[position].text));
    symbol.position = position;
    families_[family][position] = &symbol;
  }
}

void Resolver::declare(const Definition& quantity, Family family, bool may_be_used_early) {
  declare(quantity.name, family, -1);
  families_[family].back()->quantity = &quantity;
  families_[family].back()->may_be_used_early = may_be_used_early;
}

NodeId Resolver::define(const Definition& quantity) {
  start_afresh();
  Symbol& symbol = symbols_.at(lower_case(quantity.name.text));
  if (symbol.has_failed) throw FollowsFromProblem();
  return symbol.node >= 0 ? symbol.node : resolve_quantity(symbol);
}

NodeId Resolver::resolve_quantity(Symbol& symbol) {
  in_progress_.push_back(&symbol);
  Locals none;
  symbol.node = run(symbol.quantity->formula, 0, symbol.quantity->formula.size(), none);
  in_progress_.pop_back();
  return symbol.node;
}

/// The last formula may have been left half way, by a fault.
void Resolver::start_afresh() {
  for (Symbol* symbol : in_progress_) symbol->has_failed = true;
  in_progress_.clear();
  calls_.clear();
  depth_ = 0;
  only_checking_ = false;
  fixed_draws_.reset();
}

void Resolver::declare_table(const Definition& definition, const DeclaredTable& table) {
  Symbol& symbol = add_symbol(definition.name);
  symbol.function = &definition;
  symbol.table = table;
  symbol.random_term = new_random_term(definition.name.place);
}

int Resolver::new_random_term(Place place) {
  if (random_terms_ == limits::random_terms)
    source_->fail(place, "a model has at most ", count_text(limits::random_terms, "random term"));
  return only_checking_ ? 0 : random_terms_++;
}

NodeId Resolver::draw(Op kind, Place place) {
  if (model_.seed < 0) source_->fail(place, "random numbers can stand only in a model's file");
  const NodeId seed = graph_.input(Op::parameter, model_.seed);
  if (!fixed_draws_)
    return graph_.make(kind, stream_of(graph_, seed, new_random_term(place)),
                       graph_.input(Op::time));
  NodeId& counter = fixed_draws_->counter;
  return graph_.make(
      kind, stream_of(graph_, seed, fixed_draws_->term),
      std::exchange(counter, graph_.add(counter, graph_.constant(limits::table_entries))));
}

void Resolver::declare_function(const Definition& function) {
  add_symbol(function.name).function = &function;
  std::map<std::string, int> seen;
  for (const Token& argument : function.arguments) {
    if (++seen[lower_case(argument.text)] > 1) {
      source_->fail(argument.place, "two arguments are called ", quote(argument.text));
    }
  }
}

NodeId Resolver::resolve(const Formula& formula) {
  start_afresh();
  Locals none;
  return run(formula, 0, formula.size(), none);
}

NodeId Resolver::resolve_start(const Formula& formula) {
  start_afresh();
  fixed_draws_ = {new_random_term(formula[0].place), graph_.constant(0)};
  Locals none;
  return run(formula, 0, formula.size(), none);
}

void Resolver::check_function(const Definition& function) {
  start_afresh();
  only_checking_ = true;
  const Term term{.text = function.name.text, .place = function.name.place};
  const bool is_table = symbols_.at(lower_case(term.text)).table.has_value();
  call(term, std::vector<NodeId>(is_table ? 1 : function.arguments.size(), graph_.input(Op::time)));
  only_checking_ = false;
}

NodeId Resolver::resolve_text(const Source& other) {
  source_ = &other;
  Line line;
  line.append_source(other.text, 0);
  Tokens tokens(other, line);
  ReadingChoice none;
  return resolve(parse_formula(tokens, none));
}

NodeId Resolver::run(const Formula& formula, std::size_t begin, std::size_t end, Locals& locals) {
  if (++depth_ > limits::nesting) {
    source_->fail(formula[begin].place,
                  "calls, sums and quantities used above their definitions are nested more than ",
                  limits::nesting, " deep");
  }
  std::vector<NodeId> stack;
  for (std::size_t i = begin; i < end; ++i) {
    const Term& term = formula[i];
    if (++terms_ > limits::expanded_terms) {
      source_->fail(term.place,
                    "with its sums and functions written out the model passes the limit of ",
                    count_text(limits::expanded_terms, "term"));
    }
    // The graph has the same limit, but cannot say where it was passed. No term adds 100 nodes.
    if (graph_.size() > Graph::max_nodes - 100) {
      source_->fail(term.place, "the model passes the limit of ",
                    count_text(Graph::max_nodes, "operation"));
    }
    const auto take = [&stack](int count) {
      std::vector<NodeId> operands(stack.end() - count, stack.end());
      stack.resize(stack.size() - count);
      return operands;
    };
    switch (term.kind) {
      case Term::Kind::number:
        stack.push_back(graph_.constant(term.value));
        break;
      case Term::Kind::name:
        stack.push_back(look_up(term, locals));
        break;
      case Term::Kind::negation:
        stack.back() = graph_.negate(stack.back());
        break;
      case Term::Kind::shift:
        stack.back() = shift(term, stack.back());
        break;
      case Term::Kind::call:
        stack.push_back(call(term, take(term.count)));
        break;
      case Term::Kind::binary:
      case Term::Kind::sum: {
        const NodeId right = stack.back();
        stack.pop_back();
        stack.back() = term.kind == Term::Kind::sum
                           ? sum(formula, i, stack.back(), right, locals)
                           : apply_operator(graph_, term.text, stack.back(), right);
        i += term.count;
      }
    }
  }
  --depth_;
  return stack.back();
}

NodeId Resolver::look_up(const Term& term, const Locals& locals) {
  const std::string key = lower_case(term.text);
  if (const auto local = locals.find(key); local != locals.end()) return local->second;
  if (key == "t" || (key == "i'" && only_checking_)) {
    const NodeId elapsed = graph_.input(Op::time);
    return model_.start_time == 0 ? elapsed
                                  : graph_.add(elapsed, graph_.constant(model_.start_time));
  }
  if (key == "pi") return graph_.constant(std::numbers::pi);
  if (key == "i'") source_->fail(term.place, "i' has a value only inside sum(..)of(..)");
  const auto symbol = symbols_.find(key);
  if (built_in_functions().contains(key) ||
      (symbol != symbols_.end() && symbol->second.function != nullptr)) {
    source_->fail(term.place, quote(term.text),
                  " is a function: give its arguments in parentheses");
  }
  if (symbol == symbols_.end()) unknown(term, locals);
  return value_of_symbol(symbol->second, term.place);
}

NodeId Resolver::value_of_symbol(Symbol& symbol, Place place) {
  if (symbol.node >= 0) return symbol.node;
  if (symbol.has_failed) throw FollowsFromProblem();
  if (!symbol.may_be_used_early) {
    source_->fail(place, quote(symbol.name.text),
                  " is used before it has a value. XPPAUT would take ",
                  "what was left from the step before. For the present value, move its definition ",
                  "above this line or add --values formula; for the earlier one, keep it in a ",
                  "variable of its own.");
  }
  if (const auto first = std::ranges::find(in_progress_, &symbol); first != in_progress_.end()) {
    std::string circle;
    for (auto link = first; link != in_progress_.end(); ++link)
      circle += (*link)->name.text + " needs ";
    source_->fail(place, "these definitions go in a circle: ", circle, symbol.name.text,
                  ". XPPAUT would take a value left from the step before. Solve for one of them, "
                  "or give it an equation.");
  }
  used_early_.push_back(symbol.name);
  return resolve_quantity(symbol);
}

NodeId Resolver::call(const Term& term, const std::vector<NodeId>& arguments) {
  const std::string key = lower_case(term.text);
  const auto require_count = [&](std::size_t count) {
    if (arguments.size() == count) return;
    source_->fail(
        term.place, quote(term.text), " takes ", count_text(static_cast<int>(count), "argument"),
        ", not ", arguments.size(),
        arguments.size() > count ? " (a decimal comma separates arguments: write 0.5)" : "");
  };
  if (const auto found = built_in_functions().find(key); found != built_in_functions().end()) {
    require_count(arity(found->second));
    return apply_function(graph_, key, arguments);
  }
  const auto symbol = symbols_.find(key);
  const Definition* function = symbol == symbols_.end() ? nullptr : symbol->second.function;
  // A model may use these three names for something of its own.
  if (function == nullptr && (key == "ran" || key == "normal" || key == "delay")) {
    require_count(key == "ran" ? 1 : 2);
    if (key == "delay") return delay(term, arguments[0], arguments[1]);
    const NodeId number = draw(key == "ran" ? Op::uniform : Op::normal, term.place);
    const NodeId scaled = graph_.multiply(arguments.back(), number);
    return key == "ran" ? scaled : graph_.add(arguments[0], scaled);
  }
  if (symbol == symbols_.end()) unknown(term, {});
  if (function == nullptr) {
    const bool looks_back = symbol->second.family == Family::variables &&
                            graph_.depends(arguments[0], on_time) &&
                            !graph_.depends(arguments[0], on_variable);
    if (looks_back && graph_[arguments[0]].op != Op::time) {
      source_->fail(term.place, "an earlier value is written delay(", term.text, ",HOW_LONG_AGO)");
    }
    source_->fail(term.place, quote(term.text), " is not a function. Write its plain name for its ",
                  "value, and '*' for a product: ", term.text, "*(..).");
  }
  require_count(symbol->second.table ? 1 : function->arguments.size());
  if (symbol->second.table) return read_table(term, symbol->second, arguments[0]);
  Locals locals;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    locals[lower_case(function->arguments[i].text)] = arguments[i];
  }
  return call_function(term, *function, std::move(locals));
}

NodeId Resolver::call_function(const Term& term, const Definition& function, Locals locals) {
  if (std::ranges::count(calls_, &function) > 0) {
    source_->fail(term.place, quote(term.text), " calls itself, which is not supported");
  }
  calls_.push_back(&function);
  const NodeId result = run(function.formula, 0, function.formula.size(), locals);
  calls_.pop_back();
  return result;
}

/// A formula's table is not stored: the formula is evaluated at the two points beside `x`. So it
/// follows the parameters, as it does in XPPAUT.
NodeId Resolver::read_table(const Term& term, const Symbol& symbol, NodeId x) {
  const DeclaredTable& table = symbol.table.value();
  const auto value_at = [&](NodeId place, NodeId point) {
    if (table.first_entry >= 0)
      return graph_.make(Op::entry, graph_.add(place, graph_.constant(table.first_entry)));
    const auto outer = std::exchange(fixed_draws_, FixedDraws{symbol.random_term, place});
    const NodeId value = call_function(term, *symbol.function, {{"t", point}});
    fixed_draws_ = outer;
    return value;
  };
  if (graph_.depends(value_at(graph_.constant(0), graph_.constant(table.points.low)),
                     on_variable | on_time)) {
    source_->fail(symbol.name.place, "a table's formula can use only parameters and its own t");
  }
  if (!only_checking_ && graph_.depends(x, on_time | on_variable | on_parameter))
    model_.lookups.push_back({symbol.name.text, x, table.points.low, table.points.high});
  return interpolate(graph_, table, x, value_at);
}

NodeId Resolver::delay(const Term& term, NodeId value, NodeId lag) {
  if (only_checking_) return value;
  if (graph_.depends(lag, on_variable | on_time)) {
    source_->fail(term.place, "a delay that depends on ",
                  graph_.depends(lag, on_variable) ? "the state" : "the time",
                  " is not supported: it must be a formula of the parameters");
  }
  if (graph_[value].op != Op::variable && graph_.depends(value, on_variable | on_time)) {
    source_->fail(term.place,
                  "only a state variable can be delayed, here as in XPPAUT. Write the formula in "
                  "delayed variables: delay(x,tau)*delay(y,tau), and not delay(x*y,tau).");
  }
  return graph_.make(Op::delay, value, lag);
}

NodeId Resolver::sum(const Formula& formula, std::size_t head, NodeId first, NodeId last,
                     Locals& locals) {
  const Term& term = formula[head];
  const int from = whole_number(first, term.place, "the limits of a sum");
  const int to = only_checking_ ? from : whole_number(last, term.place, "the limits of a sum");
  NodeId total = graph_.constant(0);
  auto outer_index = locals.extract("i'");
  for (int i = from; i <= to; ++i) {
    locals["i'"] = graph_.constant(i);
    total = graph_.add(total, run(formula, head + 1, head + 1 + term.count, locals));
  }
  locals.erase("i'");
  locals.insert(std::move(outer_index));
  return total;
}

NodeId Resolver::shift(const Term& term, NodeId offset) {
  const auto origin = symbols_.find(lower_case(term.text));
  if (origin == symbols_.end() || origin->second.function != nullptr) unknown(term, {});
  const std::vector<Symbol*>& family = families_[origin->second.family];
  const int distance = whole_number(offset, term.place, "the offset of a shift");
  const int position = origin->second.position + distance;
  if (position < 0 || position >= std::ssize(family)) {
    source_->fail(term.place, "nothing is declared ", distance, " places after ", quote(term.text));
  }
  return value_of_symbol(*family[position], term.place);
}

double Resolver::value_of(NodeId node, Place place, std::string_view what) {
  if (graph_[node].op == Op::constant) return graph_[node].value;
  if (graph_.depends(node, on_variable | on_time)) {
    source_->fail(place, what, " cannot depend on a variable or on t");
  }
  terms_ += static_cast<int>(graph_.needed_by({node}).size() + model_.parameters.size() / 16);
  return Interpreter(graph_, {node})({.parameters = model_.parameter_values()})[0];
}

int Resolver::whole_number(NodeId node, Place place, std::string_view what) {
  if (only_checking_) return 0;
  const double value = value_of(node, place, what);
  if (!(std::abs(value) <= 1e6)) source_->fail(place, what, " cannot pass a million");
  if (graph_.depends(node, on_parameter)) {
    for (const NodeId id : graph_.needed_by({node})) {
      if (graph_[id].op == Op::parameter) model_.parameters[graph_[id].index].structural = true;
    }
  }
  return static_cast<int>(value);
}

void Resolver::unknown(const Term& term, const Locals& locals) const {
  const std::string key = lower_case(term.text);
  const bool is_call = term.kind == Term::Kind::call;
  if (is_call && !unsupported_feature(key).empty()) {
    source_->fail(term.place, unsupported_feature(key), " (", key, ") are not supported");
  }
  if (problems_ != nullptr && problems_->excuses(key)) throw FollowsFromProblem();
  for (const Auxiliary& auxiliary : model_.auxiliaries) {
    if (lower_case(auxiliary.name) != key) continue;
    source_->fail(term.place, quote(term.text),
                  " is an aux quantity, which is only for output. To ",
                  "use it in formulas, also define it on a line without 'aux'.");
  }
  std::vector<std::string> names;
  for (const auto& [name, node] : locals) names.push_back(name);
  for (const auto& [name, symbol] : symbols_) {
    if ((symbol.function != nullptr) == is_call) names.push_back(symbol.name.text);
  }
  if (is_call) {
    for (const auto& [name, op] : built_in_functions()) names.push_back(name);
    names.insert(names.end(), {"delay", "ran", "normal"});
  } else {
    names.emplace_back("pi");
  }
  std::string advice = suggestion(key, names);
  if (key == "floor") advice = " Did you mean 'flr'?";
  if (key == "e") advice = " For a power of Euler's number, write exp(x).";
  if (key == "expm1") advice = " Write exp(x)-1, which is computed without cancellation.";
  if (const auto digits = key.find_first_not_of("0123456789"); digits > 0) {
    advice = concat(" A product needs '*': write ", key.substr(0, digits), '*',
                    term.text.substr(digits), '.');
  }
  if (key == "pow") advice = " Write x^y.";
  if (key.size() == 2 && symbols_.contains(key.substr(0, 1)) && symbols_.contains(key.substr(1))) {
    advice = concat(" Did you mean ", term.text[0], '*', term.text[1], '?');
  }
  source_->fail(term.place, is_call ? "unknown function " : "unknown name ", quote(term.text), '.',
                advice);
}

double evaluate_constant(std::string_view text, std::string_view origin) {
  if (const auto number = to_number(trim(text))) return *number;
  const Source source{std::string(origin), plain_symbols(text), false};
  Model empty;
  Resolver resolver(source, empty);
  const double value = resolver.value_of(resolver.resolve_text(source), 0, "a value");
  if (!std::isfinite(value)) source.fail(0, "this is not a finite number");
  return value;
}

}  // namespace orbitscan
