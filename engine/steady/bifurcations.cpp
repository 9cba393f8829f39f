#include "engine/steady/bifurcations.hpp"

#include <algorithm>

#include "engine/continuation/bifurcation_curves.hpp"
#include "engine/continuation/branches.hpp"
#include "engine/steady/stability_chart.hpp"
#include "engine/sweep/grid.hpp"

namespace orbitscan {
namespace {

/// A table that is built a row at a time, and becomes a dataset for each of its columns.
class RowTable {
 public:
  explicit RowTable(std::string dimension) : dimension_(std::move(dimension)) {}

  void add(const Site& site, Bifurcation kind, int period,
           const std::map<std::string, double>& more) {
    ++rows_;
    for (const auto& [name, values] :
         {std::pair{"parameters", &site.parameters}, {"state", &site.state}}) {
      columns_[name].insert(columns_[name].end(), values->begin(), values->end());
    }
    columns_["kind"].push_back(static_cast<double>(kind));
    columns_["period"].push_back(period);
    for (const auto& [name, value] : more) columns_[name].push_back(value);
  }

  void add_to(Layout& layout) const {
    if (rows_ == 0) return;
    layout.dimensions.push_back({dimension_, rows_, dimension_});
    for (const auto& [name, values] : columns_) {
      Dataset dataset{concat(dimension_, '_', name), {dimension_}, name};
      dataset.value = [copy = values](std::int64_t index) { return copy[index]; };
      if (name == "parameters" || name == "state") {
        dataset.dimensions.emplace_back(name == "state" ? "variable" : "parameter");
      }
      if (name == "period" || name == "line") dataset.type = Type::int32;
      if (name == "kind" || name == "stable") dataset.type = Type::uint8;
      if (name == "kind") dataset.attributes = code_attributes(bifurcation_names);
      layout.datasets.push_back(std::move(dataset));
    }
  }

 private:
  std::string dimension_;
  std::int64_t rows_ = 0;
  std::map<std::string, std::vector<double>> columns_;
};

Diagram reduced_diagram(const SteadyJob& job) {
  const Model& model = job.equations();
  const std::vector<Axis>& axes = job.study.axes;
  // A count that was meant for a scan's grid asks for far more slices than are of any use.
  const auto span_of = [&](const Axis& axis) {
    return Span{
        axis.from, axis.to, axis.logarithmic,
        static_cast<int>(std::clamp<std::int64_t>(axis.count, 3, axes.size() == 1 ? 257 : 17))};
  };
  System system(model, {axes[0].target.index});
  const EquilibriumSearch search{job.reduction->reduced(job.box),
                                 Vector::Map(model.start().data(), system.n),
                                 search_budget(system, true)};
  if (axes.size() == 1) return follow_branches(system, span_of(axes[0]), search, job.period);
  return follow_curves(model, {axes[0].target.index, axes[1].target.index},
                       {span_of(axes[0]), span_of(axes[1])}, search, job.period);
}

}  // namespace

Diagram bifurcations_of(const SteadyJob& job) {
  Diagram diagram = reduced_diagram(job);
  const auto complete = [&](Site& site) { site.state = whole_state(job, site.state); };
  for (Path& path : diagram.paths) std::ranges::for_each(path.places, complete);
  for (Event& event : diagram.events) complete(event.place);
  for (Stall& stall : diagram.stalls) complete(stall.place);
  return diagram;
}

std::vector<std::string> axis_names(const SteadyJob& job) {
  std::vector<std::string> names;
  for (const Axis& axis : job.study.axes) {
    names.push_back(job.study.model.parameters[axis.target.index].name);
  }
  return names;
}

Layout bifurcations_layout(const SteadyJob& job, const Diagram& diagram) {
  const Study& study = job.study;
  Layout layout;
  layout.attributes = provenance_attributes("bifurcations", study, job.options);
  layout.identity = job_identity("bifurcations", study, job.options);
  const std::vector<std::string> variables = study.model.variable_names();
  layout.dimensions = {{"parameter", std::ssize(study.axes), "parameter", nullptr, axis_names(job)},
                       {"variable", std::ssize(variables), "variable", nullptr, variables},
                       {"end", 2, "end of the range", nullptr, {"from", "to"}}};
  const auto range = [axes = study.axes](std::int64_t index) {
    return index % 2 == 0 ? axes[index / 2].from : axes[index / 2].to;
  };
  layout.datasets.push_back(
      {"parameter_range", {"parameter", "end"}, "range", Type::float64, {}, range});

  System system(job.equations());
  RowTable vertices("vertex");
  double line = 0;
  for (const Path& path : diagram.paths) {
    // A branch of cycles is stored as one line for each of their points, ready to draw.
    system.period = path.kind == Bifurcation::branch ? path.period : 1;
    std::vector<std::vector<Vector>> cycles;
    for (const Site& site : path.places) {
      for (long k = 0; k < site.parameters.size(); ++k) {
        system.parameters[study.axes[k].target.index] = site.parameters[k];
      }
      cycles.push_back(
          system.cycle(Vector::Map(job.reduction->reduced(site.state).data(), system.n)));
      for (Vector& point : cycles.back()) point = whole_state(job, point);
    }
    for (int phase = 0; phase < system.period; ++phase, ++line) {
      for (std::size_t k = 0; k < cycles.size(); ++k) {
        vertices.add({path.places[k].parameters, cycles[k][phase]}, path.kind, path.period,
                     {{"line", line}, {"stable", path.stable[k] ? 1 : 0}});
      }
    }
  }
  vertices.add_to(layout);

  RowTable events("event");
  for (const Event& event : diagram.events) {
    events.add(event.place, event.kind, event.period,
               {{"coefficient", event.coefficient}, {"rotation", event.rotation}});
  }
  events.add_to(layout);
  std::vector<std::string> stalls;
  for (const Stall& stall : diagram.stalls) stalls.push_back(describe_stall(job, stall));
  if (!stalls.empty()) layout.attributes.push_back({"stalls", join(stalls, "\n")});
  return layout;
}

std::string describe_stall(const SteadyJob& job, const Stall& stall) {
  const std::vector<std::string> variables = job.study.model.variable_names();
  const auto values = [](const Vector& v) { return std::span<const double>(v.data(), v.size()); };
  return concat("a ", bifurcation_names[static_cast<std::size_t>(stall.kind)],
                stall.kind == Bifurcation::branch ? "" : " curve", " stalled at ",
                values_text(axis_names(job), values(stall.place.parameters), 8), " (",
                values_text(variables, values(stall.place.state), 6), "): ", stall.reason);
}

}  // namespace orbitscan
