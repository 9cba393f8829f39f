#include "engine/job/steady_job.hpp"

#include <algorithm>
#include <cmath>

#include "engine/job/option_reader.hpp"

namespace orbitscan {
namespace {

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
    if (!box[i]) {
      box[i] = chosen[i] = variable.wrap > 0 ? Interval{0, variable.wrap} : Interval{-reach, reach};
    }
    job.box.push_back(box[i].value_or(Interval()));
  }

  OptionReader options(command, settings, model.is_flow);
  job.period = static_cast<int>(options.number(period_option));
  if (job.period > 1 && model.is_flow) {
    settings.find(period_option)
        ->fail(
            "this is for maps, or with --discretize. 'orbitscan scan' finds the limit cycles of a "
            "flow.");
  }
  const std::optional<Model>& flow = job.study.flow;
  const bool solves_flow = flow && command == "equilibria" && job.period == 1;
  job.reduction = std::make_shared<Reduction>(solves_flow ? *flow : model, job.study, notify);
  if (const std::string text = box_text(model, chosen); !text.empty()) {
    notify(Remark::routine("default_box", "no --box is given, so the search covers ", quote(text)));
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
