#include "engine/model/resets.hpp"
#include "engine/model/interval.hpp"

#include <algorithm>

namespace orbitscan {
namespace {

/// At some parameters, state and time.
bool can_fire(const Model& model, const Reset& reset) {
  const Graph& graph = model.graph;
  const Op op = graph[reset.condition].op;
  if (op == Op::mod) return reset.direction == 0;
  constexpr Interval any{-HUGE_VAL, HUGE_VAL};
  const auto [low, high] = IntervalInterpreter(graph, {reset.condition})
                               .over(std::vector(model.parameters.size(), any),
                                     std::vector(model.variables.size(), any), {0, HUGE_VAL})[0];
  if (low > 0 || high < 0) return false;
  constexpr double rounding = 1e-14;
  if (reset.direction != 0 && std::isfinite(low) && high <= -rounding * low) return false;
  return reset.direction == 0 || (graph.depends(reset.condition, on_variable | on_time) &&
                                  (reset.direction < 0 || !(low >= 0)));
}

Reset resolve_reset(const Source& source, const ResetDeclaration& written, std::size_t equations,
                    Resolver& resolver, Problems& problems, Model& model) {
  Graph& graph = model.graph;
  Reset reset{written.direction, resolver.resolve(written.condition)};
  reset.side = graph.make(Op::sign, reset.condition);
  if (!can_fire(model, reset)) {
    source.fail(written.place,
                "this condition can never pass through 0 in that direction, so the reset would "
                "never fire. Write a difference, as in global 1 x-1, or global 0 mod(t,p).");
  }
  for (const Definition& assignment : written.assignments) {
    const Token& name = assignment.name;
    const std::string key = lower_case(name.text);
    const auto variable = std::ranges::find(
        model.variables, key, [](const Variable& each) { return lower_case(each.name); });
    if (variable != model.variables.end()) {
      const auto index = static_cast<int>(variable - model.variables.begin());
      reset.values[index] = resolver.resolve(assignment.formula);
      // Later formulas see a variable's new value, but a parameter's old one.
      if (static_cast<std::size_t>(index) < equations) resolver.rebind(key, reset.values[index]);
    } else if (key == "arret") {
      problems.warn("halt_passed_over", name.place,
                    "'arret' would stop XPPAUT's run, and is passed over");
    } else if (key != "out_put" && key != "no_interp" &&
               std::ranges::count(model.options.frozen, key, lower_case) == 0) {
      if (problems.excuses(name.text)) throw FollowsFromProblem();
      source.fail(name.place, "a reset can set only a state variable or a parameter, and ",
                  quote(name.text), " is neither.", suggestion(name.text, model.variable_names()));
    }
  }
  return reset;
}

}  // namespace

bool is_set_by_reset(const Declarations& file, const std::string& name) {
  return std::ranges::any_of(file.resets, [key = lower_case(name)](const ResetDeclaration& reset) {
    return std::ranges::any_of(reset.assignments, [&](const Definition& assignment) {
      return lower_case(assignment.name.text) == key;
    });
  });
}

void resolve_resets(const Source& source, const Declarations& file, Resolver& resolver,
                    Problems& problems, Model& model) {
  const std::size_t equations = file.equations.size() - model.options.frozen.size();
  for (const ResetDeclaration& written : file.resets) {
    problems.attempt([&] {
      if (!model.is_flow)
        source.fail(written.place,
                    "resets (global) are for flows. In a map, write if(..)then(..)else(..)");
      Reset reset = resolve_reset(source, written, equations, resolver, problems, model);
      for (const auto& [i, value] : reset.values)
        resolver.rebind(model.variables[i].name, model.graph.input(Op::variable, i));
      if (!reset.values.empty()) model.resets.push_back(std::move(reset));
    });
  }
}

}  // namespace orbitscan
