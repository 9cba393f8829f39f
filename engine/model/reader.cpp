#include "engine/model/reader.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numbers>
#include <set>

#include "engine/model/arrays.hpp"
#include "engine/model/built_in.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/limits.hpp"
#include "engine/model/lines.hpp"
#include "engine/model/noise.hpp"
#include "engine/model/resets.hpp"
#include "engine/model/resolver.hpp"
#include "engine/support/encoding.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

using Family = Resolver::Family;

std::string fingerprint_of(const std::vector<Line>& statements, const ModelOptions& options) {
  std::string essence;
  for (const Line& line : statements) essence += lower_case(line.text) + '\n';
  std::erase_if(essence, [](char c) { return c == ' ' || c == '\t'; });
  for (const auto& [name, text] : options.tables) essence += text;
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
    model_.start_time = file_.start_time;
    model_.usual_run = file_.total;
    // A step that suits an implicit or adaptive method of XPPAUT's need not suit an explicit one.
    const bool is_explicit =
        file_.method.empty() || std::string_view("emr").find(file_.method[0]) != std::string::npos;
    model_.usual_step = file_.step;
    model_.step_suits_scheme = is_explicit && file_.step > 0;
    model_.usual_scheme = file_.method.starts_with('e')   ? Scheme::euler
                          : file_.method.starts_with('m') ? Scheme::heun
                                                          : Scheme::rk4;
    check_counts();
    problems_.attempt([this] { choose_kind(); });
    choose_frozen(options.frozen);
    promote_parameters();
    model_.seed = static_cast<int>(file_.parameters.size() + model_.options.frozen.size());
    if (!declare_names(options)) problems_.report();
    model_.fingerprint = fingerprint_of(statements, model_.options);
    model_.parameters.push_back({model_.names.contains("seed") ? "noise_seed" : "seed", 1});
    settle_constants();
    resolve_formulas();
    resolve_auxiliaries();
    resolve_resets(source_, file_, resolver_, problems_, model_);
    set_starts();
    problems_.attempt([this] { wrap_angles(); });
    problems_.attempt([this] { draw_starts_of_resets(); });
    problems_.report();
    settle_random_terms();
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
    const bool is_map = file_.is_discrete() || file_.equations.front().is_difference;
    model_.is_flow = !is_map;
    for (const Definition& equation : file_.equations) {
      if (file_.is_discrete() || equation.is_difference == is_map) continue;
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
  bool declare_names(const ModelOptions& options) {
    Graph& graph = model_.graph;
    bool is_sound = true;
    const auto declare = [&](const auto&... arguments) {
      is_sound = problems_.attempt([&] { resolver_.declare(arguments...); }) && is_sound;
    };
    const auto add_parameter = [&](const Token& name, Family family, double value) {
      declare(name, family, graph.input(Op::parameter, static_cast<int>(model_.parameters.size())));
      model_.parameters.push_back({name.text, value});
    };
    for (const Assignment& parameter : file_.parameters)
      add_parameter(parameter.name, Family::constants, parameter.value.number);
    for (const Assignment& number : file_.numbers) {
      double value = number.value.number;
      problems_.attempt([&] { value = settled(number); });
      declare(number.name, Family::constants, graph.constant(value));
    }
    for (const Definition& derived : file_.derived) declare(derived, Family::constants, true);
    for (const Token& name : file_.wieners) {
      declare(name, Family::constants,
              resolver_.draw(model_.is_flow ? Op::wiener : Op::normal, name.place));
    }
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
    for (const TableDeclaration& table : file_.tables) {
      const auto load = [&] {
        resolver_.declare_table(table.definition, load_table(source_, table, options, model_));
      };
      is_sound = problems_.attempt(load) && is_sound;
    }
    for (const Definition& auxiliary : file_.auxiliaries)
      model_.auxiliaries.push_back({auxiliary.name.text});
    return is_sound;
  }

  /// With the parameters at their values in the file. NaN if XPPAUT's is the only reading.
  double of_formula(const WrittenValue& written) {
    try {
      if (written.formula.empty() || uses_unsettled(written.formula)) return missing;
      return resolver_.value_of(resolver_.resolve(written.formula), written.place, "a value");
    } catch (const SourceError&) {
      return missing;
    }
  }

  double settled(const Assignment& assignment) {
    return settle_value(source_, assignment.name, assignment.value, of_formula(assignment.value),
                        choice_, problems_);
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
    for (const TableDeclaration& table : file_.tables)
      problems_.attempt([&] { resolver_.check_function(table.definition); });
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

  void set_starts() {
    std::set<std::string> delayed;
    for (const NodeId id : delay_terms(model_.graph, resolved_formulas())) {
      const int i = model_.graph[model_.graph[id].operands[0]].index;
      if (delayed.insert(lower_case(model_.variables[i].name)).second) delayed_.push_back(i);
    }
    std::map<std::string, const Assignment*> last;
    for (const Assignment& start : file_.starts) last[lower_case(start.name.text)] = &start;
    for (const Assignment& start : file_.starts) {
      const std::string key = lower_case(start.name.text);
      problems_.attempt([&] {
        start.is_history&& delayed.contains(key) ? set_history(start, last[key] == &start)
                                                 : set_start(start);
      });
    }
  }

  [[nodiscard]] std::vector<NodeId> resolved_formulas() const {
    std::vector<NodeId> roots = model_.formulas();
    std::erase(roots, -1);
    return roots;
  }

  [[nodiscard]] bool uses_seed(const std::vector<NodeId>& roots) const {
    return std::ranges::any_of(model_.graph.needed_by(roots), [this](NodeId id) {
      return model_.graph[id].op == Op::parameter && model_.graph[id].index == model_.seed;
    });
  }

  void set_history(const Assignment& start, bool gives_start) {
    const auto& [name, written, is_history] = start;
    Graph& graph = model_.graph;
    const NodeId history = written.formula.empty() ? graph.constant(written.number)
                                                   : resolver_.resolve_start(written.formula);
    if (graph.depends(history, on_variable) || !noise_terms(graph, {history}).empty())
      source_.fail(name.place, "the values before the start can depend only on parameters and t");
    variable_named(name).history = history;
    if (!gives_start && !written.formula.empty()) return;
    const NodeId first = graph.rewrite({history}, [&](const Node& node) {
      return node.op == Op::time ? graph.constant(0) : -1;
    })[0];
    const double of_formula = written.formula.empty() && !written.text.empty()
                                  ? missing
                                  : resolver_.value_of(first, name.place, "a value");
    const double value = written.text.empty()
                             ? of_formula
                             : settle_value(source_, name, written, of_formula, choice_, problems_);
    start_at(name, graph.constant(value));
    // A start that joins its history stays joined to it when the parameters change.
    if (value == of_formula && graph.depends(first, on_parameter))
      variable_named(name).start_formula = first;
  }

  /// A start that is read as a formula follows the parameters in it.
  void set_start(const Assignment& start) {
    const WrittenValue& written = start.value;
    if (written.text.empty() && !written.formula.empty())
      return start_at(start.name, resolver_.resolve_start(written.formula));
    const double value = settled(start);
    const bool is_formula = choice_.wanted == Reading::formula && of_formula(written) == value;
    choice_.mattered |= is_formula;
    start_at(start.name,
             is_formula ? resolver_.resolve(written.formula) : model_.graph.constant(value));
  }

  /// A reset that draws random numbers at t = 0 is no noise: it gives the starting values.
  void draw_starts_of_resets() {
    Graph& graph = model_.graph;
    std::erase_if(model_.resets, [&](const Reset& reset) {
      std::vector<NodeId> values;
      for (const auto& [i, value] : reset.values) values.push_back(value);
      if (reset.direction != 0 || reset.condition != graph.input(Op::time) ||
          noise_terms(graph, values).empty())
        return false;
      values = graph.rewrite(values, [&](const Node& node) {
        if (node.op != Op::variable) return node.op == Op::time ? graph.constant(0) : -1;
        const Variable& own = model_.variables[node.index];
        return own.start_formula >= 0 ? own.start_formula : graph.constant(own.start);
      });
      auto next = values.begin();
      for (const auto& [i, unused] : reset.values)
        start_at({.text = model_.variables[i].name, .place = file_.resets[0].place}, *next++);
      return true;
    });
  }

  void start_at(const Token& name, NodeId formula) {
    const double value = resolver_.value_of(formula, name.place, "a starting value");
    if (!std::isfinite(value))
      source_.fail(name.place, "this starting value is not a finite number");
    if (!is_frozen(name))
      variable_named(name).start_formula =
          model_.graph.depends(formula, on_parameter) ? formula : -1;
    const auto has_name = [&](const Parameter& each) {
      return lower_case(each.name) == lower_case(name.text);
    };
    (is_frozen(name) ? std::ranges::find_if(model_.parameters, has_name)->value
                     : variable_named(name).start) = value;
  }

  /// Only a model with random terms keeps its seed.
  void settle_random_terms() {
    std::vector<NodeId> roots = model_.formulas();
    if (!model_.resets.empty() && !noise_terms(model_.graph, model_.dynamics()).empty()) {
      source_.fail(file_.resets[0].place,
                   "resets (global) are not supported together with noise, under which a threshold "
                   "has no first crossing that a step could locate");
    }
    for (const Variable& variable : model_.variables)
      roots.insert(roots.end(), {variable.start_formula, variable.history});
    std::erase(roots, -1);
    if (uses_seed(roots)) return;
    model_.parameters.pop_back();
    model_.seed = -1;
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
          Remark::warning("start_time", "t starts at t0 = ", model_.start_time,
                          ". Lengths, and times in the result, count from there."));
    }
    std::vector<std::string> without_history;
    for (const int i : delayed_) {
      const Variable& variable = model_.variables[i];
      if (variable.history < 0 && variable.start != 0) without_history.push_back(variable.name);
    }
    if (!without_history.empty()) {
      model_.remarks.push_back(Remark::warning(
          "history_is_zero", "before the start, ", quote(without_history[0]),
          without_history.size() > 1 ? " and other delayed variables are" : " is",
          " 0, as in XPPAUT. For another history write ", without_history[0], "(0)=FORMULA."));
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
  std::vector<int> delayed_;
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
  if (!delay_terms(from, {root}).empty() || !noise_terms(from, {root}).empty())
    source.fail(0, "a delay or noise can stand only in the model's file, as in an aux quantity");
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
