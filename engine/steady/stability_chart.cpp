#include "engine/steady/stability_chart.hpp"

#include <algorithm>

#include "engine/equilibria/delayed.hpp"
#include "engine/store/compress.hpp"
#include "engine/support/bytes.hpp"
#include "engine/support/clock.hpp"
#include "engine/support/missing.hpp"

namespace orbitscan {
namespace {

using Values = std::vector<double>;

/// One dataset, and how to get a point's share of it.
struct ChartField {
  Dataset dataset;
  std::function<Values(const Equilibria&)> values;
};

Values each_of(const Equilibria& all, const std::function<void(const Equilibrium&, Values&)>& add) {
  Values values;
  for (const Equilibrium& equilibrium : all.found) add(equilibrium, values);
  return values;
}

double critical_step_of(const Equilibrium& e) {
  return e.is_flow_sink && e.steps ? e.steps->critical : missing;
}

std::vector<ChartField> chart_fields(const SteadyJob& job) {
  const auto each_mode = [modes = job.modes()](auto part) {
    return [=](const Equilibrium& e, Values& v) {
      for (int k = 0; k < modes; ++k)
        v.push_back(k < std::ssize(e.eigenvalues) ? part(e.eigenvalues[k]) : missing);
    };
  };
  const auto listed = [](auto add) {
    return [add](const Equilibria& all) { return each_of(all, add); };
  };
  const auto one = [](auto value) {
    return [value](const Equilibria& all) { return Values{static_cast<double>(value(all))}; };
  };
  std::vector<ChartField> fields{
      {{"equilibrium_count", {}, "number of equilibria", Type::int32, {}, nullptr, -1},
       one([](const Equilibria& all) { return all.found.size(); })},
      {{"stable_count", {}, "number of sinks", Type::int32, {}, nullptr, -1},
       one([](const Equilibria& all) {
         return std::ranges::count(all.found, Stability::sink, &Equilibrium::type);
       })},
      {{"coverage",
        {},
        "how thoroughly the box was searched",
        Type::uint8,
        code_attributes(coverage_names)},
       one([](const Equilibria& all) { return all.coverage; })},
      {{"type", {"equilibrium"}, "type", Type::uint8, code_attributes(stability_names)},
       listed([](const Equilibrium& e, Values& v) { v.push_back(static_cast<double>(e.type)); })},
      {{"state", {"equilibrium", "variable"}, "state"}, listed([](const Equilibrium& e, Values& v) {
         v.insert(v.end(), e.points[0].begin(), e.points[0].end());
       })},
      {{"eigenvalue_real", {"equilibrium", "mode"}, "real part of the eigenvalue"},
       listed(each_mode([](Complex z) { return z.real(); }))},
      {{"eigenvalue_imaginary", {"equilibrium", "mode"}, "imaginary part of the eigenvalue"},
       listed(each_mode([](Complex z) { return z.imag(); }))}};
  if (!job.equations().is_flow || job.is_delayed_flow()) return fields;
  fields.push_back(
      {{"sink_critical_step", {"equilibrium"}, "critical step of this sink"},
       listed([](const Equilibrium& e, Values& v) { v.push_back(critical_step_of(e)); })});
  fields.push_back({{"critical_step", {}, "least critical step of the flow's sinks"},
                    one([](const Equilibria& all) {
                      double least = missing;
                      for (const Equilibrium& e : all.found) {
                        least = std::fmin(least, critical_step_of(e));
                      }
                      return least;
                    })});
  return fields;
}

std::string stored_bytes(const Values& values, Type type) {
  const auto as = [&]<class T>(T /*kind*/) {
    std::vector<T> converted;
    converted.reserve(values.size());
    for (const double value : values) {
      converted.push_back(std::isnan(value) ? T() : static_cast<T>(value));
    }
    return std::string(bytes_of(converted));
  };
  return type == Type::float64 ? std::string(bytes_of(values))
         : type == Type::uint8 ? as(std::uint8_t())
                               : as(std::int32_t());
}

Equilibria search_at(const SteadyJob& job, System& system, std::span<const double> parameters,
                     bool one_of_many, const std::function<void()>& on_progress) {
  const bool by_scheme = job.solves_flow();
  std::copy_n(parameters.begin(), system.parameters.size(), system.parameters.begin());
  system.period = job.period;
  Equilibria all = find_equilibria(
      system,
      {job.reduction->reduced(job.box), Vector::Map(job.equations().start().data(), system.n),
       search_budget(system, one_of_many), by_scheme ? job.study.scheme : Scheme::none,
       by_scheme ? parameters.back() : 0},
      on_progress);
  if (job.is_delayed_flow()) {
    DelayLinearizer linearize(job.equations());
    for (Equilibrium& equilibrium : all.found) {
      const std::span<const double> state(equilibrium.points[0].data(), system.n);
      judge_with_delays(linearize({parameters, state}), job.modes(), job.nodes, equilibrium);
    }
  }
  for (Equilibrium& equilibrium : all.found) {
    for (Vector& point : equilibrium.points) point = whole_state(job, point);
  }
  // The search did not see the ranges of the variables that totals fix.
  std::erase_if(all.found, [&](const Equilibrium& equilibrium) {
    for (int i = 0; i < std::ssize(job.box); ++i) {
      const double x = equilibrium.points[0][i];
      if (job.reduction->is_fixed_by_total(i) && (x < job.box[i].low || x > job.box[i].high))
        return true;
    }
    return false;
  });
  return all;
}

}  // namespace

Vector whole_state(const SteadyJob& job, const Vector& state) {
  const std::vector<double> whole =
      job.reduction->whole_state({state.data(), static_cast<std::size_t>(state.size())});
  return Vector::Map(whole.data(), std::ssize(whole));
}

Equilibria equilibria_of(const SteadyJob& job, const std::function<void()>& on_progress) {
  System system(job.equations());
  return search_at(job, system, job.study.model.parameter_values(), false, on_progress);
}

StabilityChart::StabilityChart(const SteadyJob& job, const Equilibria* known)
    : job_(job),
      known_(known),
      system_(job.equations()),
      grid_(job.study, false, nullptr),
      listed_(known == nullptr ? 12 : std::max<std::int64_t>(std::ssize(known->found), 1)) {
  const std::vector<ChartField> fields = chart_fields(job);
  std::set<std::string> reserved{"equilibrium", "variable", "mode"};
  for (const ChartField& field : fields) reserved.insert(field.dataset.name);
  layout_ = grid_.describe("equilibria", job.options, reserved);
  const std::size_t axes = grid_.shape().size();
  layout_.tiling = make_tiling(grid_.shape(), points_per_tile(product_of(grid_.shape()), 1e-3,
                                                              400.0 * job.study.model.dimension()));
  check_tile_count(layout_.tiling);

  layout_.dimensions.insert(layout_.dimensions.end(),
                            {{"equilibrium", listed_, "equilibrium"},
                             {"variable", job.study.model.dimension(), "variable", nullptr,
                              job.study.model.variable_names()},
                             {"mode", job.modes(), "eigenvalue, from the fastest growing"}});
  for (const ChartField& field : fields) add_grid_dataset(layout_, axes, field.dataset);
}

UnitCost StabilityChart::cost() const {
  const auto points = static_cast<double>(product_of(layout_.tiling.tile));
  // Tiles share nothing, so they are taken a few at a time.
  return {0.01 * points, 400 * points * system_.n, 1};
}

Equilibria StabilityChart::at(const Indices& position, System& system,
                              const std::function<void()>& on_progress) const {
  if (known_ != nullptr) return *known_;
  Values parameters(job_.study.model.parameters.size());
  Values start(job_.study.model.dimension());
  grid_.fill(position, parameters, start);
  return search_at(job_, system, parameters, true, on_progress);
}

Estimate StabilityChart::estimate() const {
  System system = system_;
  const std::int64_t points = layout_.tiling.points();
  const auto start = Clock::now();
  int tried = 0;
  for (; tried < 64 && seconds_since(start) < 1; ++tried) {
    static_cast<void>(at(unflatten(scattered_point(tried, points), grid_.shape()), system, [] {}));
  }
  return {seconds_since(start) / tried * static_cast<double>(points),
          uncompressed_bytes(layout_) / 3};
}

void StabilityChart::compute(std::span<const std::int64_t> units, const Workbench& bench) const {
  const Tiling& tiling = layout_.tiling;
  const std::vector<ChartField> fields = chart_fields(job_);
  const std::int64_t slots = product_of(tiling.tile);
  System system = system_;
  Compressor compressor;
  for (const std::int64_t index : units) {
    std::vector<Values> tables;
    for (const ChartField& field : fields) {
      const std::size_t inner = field.dataset.dimensions.size();
      tables.emplace_back(
          slots * (inner > 0 ? listed_ : 1) *
              (inner <= 1                              ? 1
               : field.dataset.dimensions[1] == "mode" ? job_.modes()
                                                       : job_.study.model.dimension()),
          missing);
    }
    tiling.for_each_point(index, [&](const Indices& position, std::int64_t slot) {
      const Equilibria found = at(position, system, [&] { bench.on_progress(0); });
      for (std::size_t k = 0; k < fields.size(); ++k) {
        const Values values = fields[k].values(found);
        const std::size_t width = tables[k].size() / slots;
        std::copy_n(values.begin(), std::min(width, values.size()), &tables[k][slot * width]);
      }
    });
    Tile tile{index, {}};
    for (std::size_t k = 0; k < fields.size(); ++k) {
      const Dataset& dataset = fields[k].dataset;
      std::string bytes = stored_bytes(tables[k], dataset.type);
      tile.chunks.push_back(tiling.shape.empty()
                                ? Chunk{dataset.name, std::move(bytes)}
                                : compressor.compress(dataset.name, bytes, size_of(dataset.type)));
    }
    bench.save(tile);
  }
}

}  // namespace orbitscan
