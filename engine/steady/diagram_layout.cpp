#include "engine/steady/diagram_layout.hpp"

#include <algorithm>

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

  /// To the last row. It has NaN where it is not on a flow's cycle.
  void add_cycle(const CycleShape* cycle, std::size_t variables, std::size_t modes) {
    const auto add = [&](const char* name, std::size_t count, auto value) {
      for (std::size_t k = 0; k < count; ++k) columns_[name].push_back(cycle ? value(k) : missing);
    };
    add("cycle_time", 1, [&](std::size_t /*k*/) { return cycle->time; });
    add("minimum", variables, [&](std::size_t k) { return cycle->minimum[static_cast<long>(k)]; });
    add("maximum", variables, [&](std::size_t k) { return cycle->maximum[static_cast<long>(k)]; });
    add("exponents", modes, [&](std::size_t k) { return cycle->exponents[k]; });
    add("multipliers", 2 * modes, [&](std::size_t k) {
      return k % 2 == 0 ? cycle->multipliers[k / 2].real() : cycle->multipliers[k / 2].imag();
    });
  }

  void add_to(Layout& layout) const {
    if (rows_ == 0) return;
    layout.dimensions.push_back({dimension_, rows_, dimension_});
    for (const auto& [name, values] : columns_) {
      Dataset dataset{concat(dimension_, '_', name), {dimension_}, name};
      dataset.value = [copy = values](std::int64_t index) { return copy[index]; };
      std::vector<std::string>& dimensions = dataset.dimensions;
      if (name == "parameters") dimensions.emplace_back("parameter");
      if (name == "state" || name == "minimum" || name == "maximum")
        dimensions.emplace_back("variable");
      if (name == "exponents" || name == "multipliers") dimensions.emplace_back("mode");
      if (name == "multipliers") dimensions.emplace_back("part");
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

}  // namespace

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
  const bool has_cycles = job.follows_cycles && !system.is_map;
  if (has_cycles) {
    layout.dimensions.push_back({"mode", job.modes(), "Floquet mode"});
    layout.dimensions.push_back(
        {"part", 2, "part of a complex number", nullptr, {"real", "imaginary"}});
  }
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
      Vector state = Vector::Map(job.reduction->reduced(site.state).data(), system.n);
      state.tail(site.past.size()) = site.past;
      cycles.push_back(system.cycle(state));
      for (Vector& point : cycles.back()) point = whole_state(job, point);
    }
    for (int phase = 0; phase < system.period; ++phase, ++line) {
      for (std::size_t k = 0; k < cycles.size(); ++k) {
        vertices.add({path.places[k].parameters, cycles[k][phase]}, path.kind, path.period,
                     {{"line", line}, {"stable", path.stable[k] ? 1 : 0}});
        if (has_cycles)
          vertices.add_cycle(path.cycles.empty() ? nullptr : &path.cycles[k], variables.size(),
                             job.modes());
      }
    }
  }
  vertices.add_to(layout);

  RowTable events("event");
  for (const Event& event : diagram.events) {
    events.add(event.place, event.kind, event.period,
               {{"coefficient", event.coefficient}, {"rotation", event.rotation}});
    if (has_cycles)
      events.add_cycle(event.cycle ? &*event.cycle : nullptr, variables.size(), job.modes());
  }
  events.add_to(layout);
  if (diagram.nodes > 0)
    layout.attributes.push_back(
        {"nodes", Numbers{{static_cast<double>(diagram.nodes)}, Type::int32}});
  std::vector<std::string> stalls;
  for (const Stall& stall : diagram.stalls) stalls.push_back(describe_stall(job, stall));
  if (!stalls.empty()) layout.attributes.push_back({"stalls", join(stalls, "\n")});
  return layout;
}

std::string describe_stall(const SteadyJob& job, const Stall& stall) {
  const std::vector<std::string> variables = job.study.model.variable_names();
  const auto values = [](const Vector& v) { return std::span<const double>(v.data(), v.size()); };
  return concat(stall.kind == Bifurcation::infinite_period ? "an " : "a ",
                bifurcation_names[static_cast<std::size_t>(stall.kind)],
                stall.kind == Bifurcation::limit_cycle ? " branch"
                : is_branch(stall.kind)                ? ""
                                                       : " curve",
                " stalled at ", values_text(axis_names(job), values(stall.place.parameters), 8),
                " (", values_text(variables, values(stall.place.state), 6), "): ", stall.reason);
}

}  // namespace orbitscan
