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
#include "engine/model/resolver.hpp"
#include "engine/support/encoding.hpp"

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
  ModelBuilder(std::string_view text, std::string_view name)
      : source_{std::string(name), plain_symbols(text)}, resolver_(source_, model_) {
    if (text.size() > limits::model_bytes) {
      throw InputError(quote(name), " is larger than the limit of ",
                       size_text(limits::model_bytes));
    }
    const ModelLines lines = split_into_statements(source_);
    const std::vector<Line> statements = write_out_arrays(source_, lines.statements);
    file_ = read_declarations(source_, statements);
    model_.name = name;
    model_.text = text;
    model_.fingerprint = fingerprint_of(statements);
    check_counts();
    choose_kind();
    declare_names();
    resolve_formulas();
    set_starts();
    wrap_angles();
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
    for (const Definition& equation : file_.equations) {
      if (file_.discrete || equation.is_difference == is_map) continue;
      source_.fail(equation.name.place,
                   "x(t+1)= and x'= are mixed. XPPAUT would iterate every equation as a map. "
                   "Write them all as x(t+1)= for that, or all as x'= for a flow.");
    }
    model_.is_flow = !is_map;
  }

  void declare_names() {
    Graph& graph = model_.graph;
    for (const auto& [name, value] : file_.parameters) {
      const int index = static_cast<int>(model_.parameters.size());
      resolver_.declare(name, Family::constants, graph.input(Op::parameter, index));
      model_.parameters.push_back({name.text, value});
    }
    for (const auto& [name, value] : file_.numbers) {
      resolver_.declare(name, Family::constants, graph.constant(value));
    }
    for (const Definition& derived : file_.derived) {
      resolver_.declare(derived.name, Family::constants);
    }
    resolver_.reorder(Family::constants, file_.constants);
    std::set<std::string> outputs;
    for (const Definition& equation : file_.equations) {
      resolver_.declare(equation.name, Family::variables,
                        graph.input(Op::variable, model_.dimension()));
      model_.variables.push_back({equation.name.text});
      outputs.insert(lower_case(equation.name.text));
    }
    for (const Definition& each : file_.intermediates) {
      resolver_.declare(each.name, Family::variables);
    }
    for (const Definition& function : file_.functions) resolver_.declare_function(function);
    for (const Definition& auxiliary : file_.auxiliaries) {
      if (!outputs.insert(lower_case(auxiliary.name.text)).second) {
        source_.fail(auxiliary.name.place, quote(auxiliary.name.text),
                     " already names a variable or an aux quantity");
      }
      model_.auxiliaries.push_back({auxiliary.name.text});
    }
  }

  void resolve_formulas() {
    for (const Definition& derived : file_.derived) {
      const NodeId node = resolver_.resolve(derived.formula);
      if (model_.graph.depends(node, on_variable | on_time)) {
        source_.fail(derived.name.place,
                     "a derived parameter cannot depend on a variable or on t: drop the '!'");
      }
      resolver_.define(derived.name, node);
    }
    for (const Definition& each : file_.intermediates) {
      resolver_.define(each.name, resolver_.resolve(each.formula));
    }
    for (std::size_t i = 0; i < file_.equations.size(); ++i) {
      model_.variables[i].equation = resolver_.resolve(file_.equations[i].formula);
    }
    for (std::size_t i = 0; i < file_.auxiliaries.size(); ++i) {
      model_.auxiliaries[i].value = resolver_.resolve(file_.auxiliaries[i].formula);
    }
    for (const Definition& function : file_.functions) resolver_.check_function(function);
  }

  Variable& variable_named(const Token& name) {
    if (variable_index_.empty()) {
      for (Variable& variable : model_.variables) {
        variable_index_[lower_case(variable.name)] = &variable;
      }
    }
    const auto found = variable_index_.find(lower_case(name.text));
    if (found != variable_index_.end()) return *found->second;
    source_.fail(name.place, quote(name.text), " is not a state variable: it has no equation.",
                 suggestion(name.text, model_.output_names()));
  }

  void set_starts() {
    for (const Definition& start : file_.starts) {
      const Place place = start.name.place;
      const double value =
          resolver_.value_of(resolver_.resolve(start.formula), place, "a starting value");
      if (!std::isfinite(value)) source_.fail(place, "this starting value is not a finite number");
      variable_named(start.name).start = value;
    }
  }

  void wrap_angles() {
    const double period = file_.fold_period > 0 ? file_.fold_period : 2 * std::numbers::pi;
    for (const Token& name : file_.folded) variable_named(name).wrap = period;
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
  Declarations file_;
  Model model_;
  Resolver resolver_;
  std::map<std::string, Variable*> variable_index_;
};

}  // namespace

Model parse_model(std::string_view text, std::string_view name) {
  return std::move(ModelBuilder(text, name).model());
}

Model load_model(std::string_view name_or_path) {
  if (const BuiltInModel* built_in = find_built_in(name_or_path)) {
    return parse_model(built_in->text, built_in->name);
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
  return parse_model(read_text_file(name_or_path, "model file", limits::model_bytes), name_or_path);
}

NodeId parse_in_model(Model& model, std::string_view formula, std::string_view origin) {
  // A model does not keep its names, so its text is read again and the formula copied over.
  ModelBuilder builder(model.text, model.name);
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
