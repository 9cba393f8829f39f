#include "engine/model/reader.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numbers>
#include <set>

#include "engine/model/arrays.hpp"
#include "engine/model/built_in.hpp"
#include "engine/model/limits.hpp"
#include "engine/model/lines.hpp"
#include "engine/model/resets.hpp"
#include "engine/model/resolver.hpp"
#include "engine/support/encoding.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

using Family = Resolver::Family;

std::string fingerprint_of(const std::vector<Line>& statements) {
  std::string essence;
  for (const Line& line : statements) essence += lower_case(line.text) + '\n';
  std::erase_if(essence, [](char c) { return c == ' ' || c == '\t'; });
  return digest(essence);
}

class ModelBuilder {
 public:
  ModelBuilder(std::string_view text, std::string_view name, const ModelOptions& options)
      : source_{std::string(name), plain_symbols(text)}, choice_{options.reading} {
    if (text.size() > limits::model_bytes) {
      throw InputError(quote(name), " is larger than the limit of ",
                       size_text(limits::model_bytes));
    }
    const ModelLines lines = split_into_statements(source_, problems_);
    const std::vector<Line> statements = write_out_arrays(source_, lines.statements, problems_);
    file_ = read_declarations(source_, statements, choice_, problems_);
    model_.name = name;
    model_.text = text;
    model_.fingerprint = fingerprint_of(statements);
    model_.start_time = file_.start_time;
    model_.usual_run = file_.total;
    check_counts();
    problems_.attempt([this] { choose_kind(); });
    choose_frozen(options.frozen);
    promote_parameters();
    if (!declare_names()) problems_.report();
    settle_constants();
    resolve_formulas();
    resolve_auxiliaries();
    resolve_resets(source_, file_, resolver_, problems_, model_);
    for (const Assignment& start : file_.starts) problems_.attempt([&] { set_start(start); });
    problems_.attempt([this] { wrap_angles(); });
    problems_.report();
    note_what_was_done();
    for (const auto& [preset, items] : file_.presets) {
      model_.presets.push_back({preset.text, items});
    }
    for (const Line& hint : lines.hints) {
      const auto equals = hint.text.find('=');
      if (equals == std::string::npos) continue;
      model_.hints[lower_case(trim(hint.text.substr(0, equals)))] =
          trim(hint.text.substr(equals + 1));
    }
  }

  Model& model() { return model_; }
  Resolver& resolver() { return resolver_; }

 private:
  void check_counts() const {
    if (file_.equations.empty()) {
      problems_.report();
      throw InputError(printable(source_.name), ": the model has no equations. A map is written ",
                       "x(t+1)=r*x*(1-x), and a flow x'=-x.");
    }
    const auto check = [this](const auto& list, int limit, const char* noun) {
      if (std::ssize(list) <= limit) return;
      source_.fail(list[limit].name.place, "a model has at most ", count_text(limit, noun));
    };
    check(file_.equations, limits::variables, "variable");
    check(file_.auxiliaries, limits::variables, "aux line");
    check(file_.parameters, limits::parameters, "parameter");
  }

  void choose_kind() {
    const bool is_map = file_.discrete || file_.equations.front().is_difference;
    model_.is_flow = !is_map;
    for (const Definition& equation : file_.equations) {
      if (file_.discrete || equation.is_difference == is_map) continue;
      source_.fail(equation.name.place,
                   "x(t+1)= and x'= are mixed. XPPAUT would iterate every equation as a map. "
                   "Write them all as x(t+1)= for that, or all as x'= for a flow.");
    }
  }

  void choose_frozen(const std::vector<std::string>& names) {
    std::vector<std::string> variables;
    std::set<std::string> left;
    for (const std::string& name : names) left.insert(lower_case(name));
    for (const Definition& equation : file_.equations) {
      variables.push_back(equation.name.text);
      if (left.erase(lower_case(equation.name.text)) > 0)
        model_.options.frozen.push_back(equation.name.text);
    }
    if (left.empty() && model_.options.frozen.size() < variables.size()) return;
    problems_.report();
    if (left.empty()) throw InputError("--freeze: at least one variable must be left to move");
    throw InputError("--freeze: the model has no state variable ", quote(*left.begin()), '.',
                     suggestion(*left.begin(), variables));
  }

  [[nodiscard]] bool is_frozen(const Token& name) const {
    return std::ranges::count(model_.options.frozen, lower_case(name.text), lower_case) > 0;
  }

  /// Those that a reset sets become state variables, which start from their values.
  void promote_parameters() {
    const auto is_set = [this](const Token& name) { return is_set_by_reset(file_, name.text); };
    for (const Assignment& parameter : file_.parameters) {
      if (!is_set(parameter.name)) continue;
      promoted_.push_back(parameter.name);
      file_.starts.push_back(parameter);
      problems_.warn("parameter_is_reset", parameter.name.place, "a reset sets ",
                     quote(parameter.name.text), ", so it is a state variable, whose rate is 0");
    }
    std::erase_if(file_.parameters, [&](const Assignment& each) { return is_set(each.name); });
    std::erase_if(file_.constants, [&](const Token& name) {
      return std::ranges::count(promoted_, name.place, &Token::place) > 0;
    });
  }

  /// Returns whether each name has one meaning.
  bool declare_names() {
    Graph& graph = model_.graph;
    bool is_sound = true;
    const auto declare = [&](const auto&... arguments) {
      is_sound = problems_.attempt([&] { resolver_.declare(arguments...); }) && is_sound;
    };
    const auto add_parameter = [&](const Token& name, Family family, double value) {
      declare(name, family, graph.input(Op::parameter, static_cast<int>(model_.parameters.size())));
      model_.parameters.push_back({name.text, value});
    };
    for (const auto& [name, value] : file_.parameters)
      add_parameter(name, Family::constants, value.number);
    for (const Assignment& number : file_.numbers) {
      double value = number.value.number;
      problems_.attempt([&] { value = settled(number); });
      declare(number.name, Family::constants, graph.constant(value));
    }
    for (const Definition& derived : file_.derived) declare(derived, Family::constants, true);
    if (is_sound) resolver_.reorder(Family::constants, file_.constants);
    for (const Definition& equation : file_.equations) {
      if (is_frozen(equation.name)) {
        add_parameter(equation.name, Family::variables, 0);
        continue;
      }
      declare(equation.name, Family::variables, graph.input(Op::variable, model_.dimension()));
      model_.variables.push_back({equation.name.text});
    }
    // In a map, the value from the step before is a real difference. In a flow it is an error of
    // the size of XPPAUT's step.
    for (const Definition& each : file_.intermediates) {
      declare(each, Family::variables, model_.is_flow || choice_.wanted == Reading::formula);
    }
    for (const Token& name : promoted_) {
      declare(name, Family::variables, graph.input(Op::variable, model_.dimension()));
      model_.variables.push_back({.name = name.text, .equation = graph.constant(0)});
    }
    for (const Definition& function : file_.functions) {
      is_sound = problems_.attempt([&] { resolver_.declare_function(function); }) && is_sound;
    }
    for (const Definition& auxiliary : file_.auxiliaries)
      model_.auxiliaries.push_back({auxiliary.name.text});
    return is_sound;
  }

  /// A formula sees the parameters at their values in the file.
  double settled(const Assignment& assignment) {
    const auto& [name, written] = assignment;
    double of_formula = missing;
    try {
      if (!written.formula.empty() && !uses_unsettled(written.formula))
        of_formula =
            resolver_.value_of(resolver_.resolve(written.formula), written.place, "a value");
    } catch (const SourceError&) {  // then XPPAUT's is the only reading
    }
    return settle_value(source_, name, written, of_formula, choice_, problems_);
  }

  /// Whether the formula needs a parameter whose own formula comes later.
  bool uses_unsettled(const Formula& formula) {
    return std::ranges::any_of(
        model_.graph.needed_by({resolver_.resolve(formula)}), [&](NodeId id) {
          const Node node = model_.graph[id];
          const auto index = static_cast<std::size_t>(node.index);
          return node.op == Op::parameter && index >= parameters_settled_ &&
                 index < file_.parameters.size() && !file_.parameters[index].value.text.empty();
        });
  }

  void settle_constants() {
    for (; parameters_settled_ < file_.parameters.size(); ++parameters_settled_) {
      problems_.attempt([this] {
        model_.parameters[parameters_settled_].value =
            settled(file_.parameters[parameters_settled_]);
      });
    }
  }

  void resolve_formulas() {
    for (const Definition& derived : file_.derived) {
      problems_.attempt([&] {
        const auto moves = [this](NodeId id) {
          const Node node = model_.graph[id];
          return node.op == Op::time || (node.op == Op::variable &&
                                         node.index < model_.dimension() - std::ssize(promoted_));
        };
        if (std::ranges::none_of(model_.graph.needed_by({resolver_.define(derived)}), moves))
          return;
        source_.fail(derived.name.place,
                     "a derived parameter cannot depend on a variable or on t: drop the '!'");
      });
    }
    for (const Definition& each : file_.intermediates)
      problems_.attempt([&] { resolver_.define(each); });
    auto variable = model_.variables.begin();
    for (const Definition& equation : file_.equations) {
      NodeId node = model_.graph.constant(0);
      problems_.attempt([&] { node = resolver_.resolve(equation.formula); });
      if (!is_frozen(equation.name)) (variable++)->equation = node;
    }
    for (const Definition& function : file_.functions)
      problems_.attempt([&] { resolver_.check_function(function); });
  }

  /// One that repeats another output, in name and in value, is dropped. One that repeats only the
  /// name gets a number after it.
  void resolve_auxiliaries() {
    std::map<std::string, NodeId> outputs;
    for (int i = 0; i < model_.dimension(); ++i)
      outputs[lower_case(model_.variables[i].name)] = model_.graph.input(Op::variable, i);
    std::vector<Auxiliary> kept;
    for (const Definition& auxiliary : file_.auxiliaries) {
      NodeId value = -1;
      if (!problems_.attempt([&] { value = resolver_.resolve(auxiliary.formula); })) continue;
      std::string name = auxiliary.name.text;
      for (int copy = 2; outputs.contains(lower_case(name)) && outputs[lower_case(name)] != value;
           ++copy)
        name = concat(auxiliary.name.text, '_', copy);
      if (!outputs.emplace(lower_case(name), value).second) continue;
      kept.push_back({name, value});
      if (name == auxiliary.name.text) continue;
      problems_.warn("aux_renamed", auxiliary.name.place, quote(auxiliary.name.text),
                     " already names an output, so this one is called ", quote(name));
    }
    model_.auxiliaries = std::move(kept);
  }

  Variable& variable_named(const Token& name) {
    if (variable_index_.empty()) {
      for (Variable& variable : model_.variables) {
        variable_index_[lower_case(variable.name)] = &variable;
      }
    }
    const auto found = variable_index_.find(lower_case(name.text));
    if (found != variable_index_.end()) return *found->second;
    if (problems_.excuses(name.text)) throw FollowsFromProblem();
    source_.fail(name.place, quote(name.text), " is not a state variable: it has no equation.",
                 suggestion(name.text, model_.output_names()));
  }

  void set_start(const Assignment& start) {
    const auto& [name, written] = start;
    const double value =
        written.text.empty() && !written.formula.empty()
            ? resolver_.value_of(resolver_.resolve(written.formula), name.place, "a starting value")
            : settled(start);
    if (!std::isfinite(value))
      source_.fail(name.place, "this starting value is not a finite number");
    const auto has_name = [&](const Parameter& each) {
      return lower_case(each.name) == lower_case(start.name.text);
    };
    (is_frozen(name) ? std::ranges::find_if(model_.parameters, has_name)->value
                     : variable_named(name).start) = value;
  }

  void note_what_was_done() {
    if (const std::vector<Token>& early = resolver_.used_early(); !early.empty()) {
      problems_.warn(
          "put_in_order", early[0].place, quote(early[0].text),
          early.size() == 1
              ? " is used above its definition"
              : concat(" and ", early.size() - 1, " more are used above their definitions"),
          ". Present values are taken, where XPPAUT takes those of its last evaluation.");
      choice_.mattered |= !model_.is_flow;
    }
    model_.remarks = problems_.remarks;
    if (model_.start_time != 0) {
      model_.remarks.push_back(
          Remark::routine("start_time", "t starts at t0 = ", model_.start_time,
                          ". Lengths, and times in the result, count from there."));
    }
    if (choice_.mattered) model_.options.reading = choice_.wanted;
  }

  void wrap_angles() {
    const double period = file_.fold_period > 0 ? file_.fold_period : 2 * std::numbers::pi;
    for (const Token& name : file_.folded) {
      if (!is_frozen(name)) variable_named(name).wrap = period;
    }
    if (model_.is_flow) return;
    for (Variable& variable : model_.variables) {
      Graph& graph = model_.graph;
      if (variable.wrap > 0) {
        variable.equation = graph.make(Op::mod, variable.equation, graph.constant(period));
      }
      // A variable that is taken modulo a number is an angle too.
      const Node last = graph[variable.equation];
      if (last.op == Op::mod) variable.wrap = std::abs(graph[last.operands[1]].value);
    }
  }

  Source source_;
  ReadingChoice choice_;
  Problems problems_{source_};
  Declarations file_;
  Model model_;
  Resolver resolver_{source_, model_, &problems_};
  std::vector<Token> promoted_;
  std::size_t parameters_settled_ = 0;
  std::map<std::string, Variable*> variable_index_;
};

}  // namespace

Model parse_model(std::string_view text, std::string_view name, const ModelOptions& options) {
  return std::move(ModelBuilder(text, name, options).model());
}

Model load_model(std::string_view name_or_path, const ModelOptions& options) {
  if (const BuiltInModel* built_in = find_built_in(name_or_path)) {
    return parse_model(built_in->text, built_in->name, options);
  }
  std::error_code error;
  if (!std::filesystem::exists(name_or_path, error) && !error) {
    const std::string with_ending = concat(name_or_path, ".ode");
    if (std::filesystem::exists(with_ending, error)) {
      throw InputError("there is no file ", quote(name_or_path), ". Did you mean ",
                       quote(with_ending), '?');
    }
    throw InputError(quote(name_or_path), " is neither a built-in model nor a file.",
                     advice_on_model_name(name_or_path));
  }
  return parse_model(read_text_file(name_or_path, "model file", limits::model_bytes), name_or_path,
                     options);
}

NodeId parse_in_model(Model& model, std::string_view formula, std::string_view origin) {
  // A model does not keep its names, so its text is read again and the formula copied over.
  ModelBuilder builder(model.text, model.name, model.options);
  const Source source{std::string(origin), plain_symbols(formula), false};
  const NodeId root = builder.resolver().resolve_text(source);
  const Graph& from = builder.model().graph;
  std::map<NodeId, NodeId> copies{{-1, -1}};
  for (const NodeId id : from.needed_by({root})) {
    const Node node = from[id];
    const auto [a, b, c] = node.operands;
    copies[id] = node.op == Op::constant ? model.graph.constant(node.value)
                 : arity(node.op) == 0   ? model.graph.input(node.op, node.index)
                                       : model.graph.make(node.op, copies[a], copies[b], copies[c]);
  }
  return copies[root];
}

}  // namespace orbitscan
