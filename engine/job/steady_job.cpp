#include "engine/job/steady_job.hpp"

#include <algorithm>
#include <cmath>

#include "engine/job/option_reader.hpp"
#include "engine/model/chebyshev.hpp"

namespace orbitscan {
namespace {

/// Without a box, a coarse scan's orbits start within this factor of the model's own start.
constexpr double start_spread = 4;
/// The default --max-period of a map with --cycles.
constexpr double usual_map_period = 8;

void refuse_varied_steps(const Study& study) {
  const Graph& graph = study.model.graph;
  for (const NodeId delay : delay_terms(graph, study.model.equations())) {
    for (const NodeId id : graph.needed_by({graph[delay].operands[1]})) {
      if (graph[id].op != Op::parameter || !study.varies({false, graph[id].index})) continue;
      throw InputError("--vary ", study.model.parameters[graph[id].index].name,
                       ": a map's delay is a whole number of steps, along which nothing can be "
                       "continued. 'orbitscan equilibria' can vary it.");
    }
  }
}

SteadyJob read_steady_job(Study study, const Settings& settings, std::string_view command,
                          const char* period_option, const Notify& notify) {
  SteadyJob job{std::move(study), {}, 1, {}};
  const Model& model = job.study.model;
  Box box = job.study.box;
  Box chosen(box.size());
  double largest_start = 0;
  for (const double start : model.start()) largest_start = std::max(largest_start, std::abs(start));
  for (int i = 0; i < model.dimension(); ++i) {
    if (job.study.varies({true, i})) {
      throw InputError("only parameters can be varied here, and not the start of ",
                       quote(model.variables[i].name),
                       ". --freeze makes a variable a parameter. To vary a conserved total, write "
                       "one variable as that total less the others.");
    }
    const Variable& variable = model.variables[i];
    // A start of 0 says nothing of a variable's size, as with the recovered of an epidemic.
    const double size = variable.start != 0 ? std::abs(variable.start) : largest_start;
    const double reach = 100 * std::clamp(std::ceil(size), 1.0, 1e100);
    if (!box[i]) box[i] = job.study.default_box[i];
    const auto [low, high] =
        std::minmax({variable.start / start_spread, variable.start * start_spread});
    job.start_box.push_back(
        box[i].value_or(variable.start != 0 ? Interval{low, high} : Interval{0, 1}));
    if (!box[i]) {
      box[i] = chosen[i] = variable.wrap > 0 ? Interval{0, variable.wrap} : Interval{-reach, reach};
    }
    job.box.push_back(box[i].value_or(Interval()));
  }

  OptionReader options(command, settings, model.is_flow);
  job.follows_cycles = command == "bifurcations" && options.flag("cycles");
  job.period = static_cast<int>(options.number(
      period_option, {.usual = job.follows_cycles && !model.is_flow ? usual_map_period : 1}));
  if (job.period > 1 && model.is_flow && !job.follows_cycles) {
    settings.find(period_option)
        ->fail(
            "this is for maps, or with --discretize. 'orbitscan bifurcations --cycles' follows "
            "the limit cycles of a flow.");
  }
  if (job.follows_cycles && !model.resets.empty()) {
    settings.find("cycles")->fail(
        "cycles through resets (global) are not followed. 'orbitscan scan' "
        "finds the stable ones.");
  }
  const std::optional<Model>& flow = job.study.flow;
  const bool solves_flow = flow && command == "equilibria" && job.period == 1 && !has_delays(model);
  if (const Setting* nodes = settings.find("nodes")) {
    if (!has_delays(model)) nodes->fail("the model has no delays");
    job.nodes = static_cast<int>(options.number("nodes"));
    if (command == "equilibria" && model.is_flow && job.nodes < least_degree_for_roots)
      nodes->fail("the eigenvalues of an equilibrium need at least ", least_degree_for_roots);
  }
  if (command == "bifurcations" && !model.is_flow) refuse_varied_steps(job.study);
  job.reduction = std::make_shared<Reduction>(solves_flow ? *flow : model, job.study,
                                              job.follows_cycles && model.is_flow, notify);
  if (const std::string text = box_text(model, chosen); !text.empty()) {
    notify(Remark::warning("default_box", "no --box is given, so the search covers ", quote(text)));
  }
  options.record("box", job.box_text());
  job.options = options.lines();
  return job;
}

}  // namespace

SteadyJob make_equilibria_job(const Settings& settings, const Notify& notify) {
  return read_steady_job(make_study(settings, notify), settings, "equilibria", "period", notify);
}

SteadyJob make_bifurcations_job(const Settings& settings, const Notify& notify) {
  const auto axes = std::ranges::count(settings.all(), "vary", &Setting::name);
  Study study = make_study(settings, notify, axes == 1 ? 17 : 7);
  if (study.axes.empty() || study.axes.size() > 2) {
    throw InputError("give one --vary NAME=FROM:TO for bifurcation points, or two for curves");
  }
  for (const Axis& axis : study.axes) {
    if (!axis.listed.empty() || axis.from == axis.to) {
      throw InputError("--vary ", study.targets().name(axis.target),
                       ": continuation needs a range, NAME=FROM:TO, with two different ends");
    }
  }
  return read_steady_job(std::move(study), settings, "bifurcations", "max-period", notify);
}

}  // namespace orbitscan
