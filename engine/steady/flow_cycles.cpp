#include "engine/steady/flow_cycles.hpp"

#include "engine/cycles/curve.hpp"
#include "engine/model/traits.hpp"
#include "engine/steady/stability_chart.hpp"

namespace orbitscan {
namespace {

/// Those that are populations at two values within the ranges, and so presumably at all.
std::vector<std::uint8_t> populations_of(const Model& model, std::vector<double> parameters,
                                         const std::vector<int>& free,
                                         const std::vector<Span>& spans) {
  PopulationTest test(model, traits_of(model));
  std::vector<std::uint8_t> all(model.dimension(), 1);
  std::vector<std::uint8_t> own(model.dimension());
  for (const double share : {continuation::slice_shift, 1 - continuation::first_line}) {
    for (std::size_t k = 0; k < free.size(); ++k) parameters[free[k]] = spans[k].at(share);
    test(parameters, own);
    std::ranges::transform(all, own, all.begin(), std::bit_and());
  }
  return all;
}

}  // namespace

cycles::CycleWindow cycle_window(const SteadyJob& job, const std::vector<double>& parameters,
                                 const std::vector<int>& free, const std::vector<Span>& spans,
                                 std::vector<Vector> states) {
  const Model& model = job.equations();
  const int n = model.dimension();
  cycles::Field field(model, job.reduction->drive_period, free, spans);
  field.parameters = parameters;
  const auto with_phase = [&](const Vector& values) {
    Vector all = Vector::Ones(field.n);
    all.head(n) = values;
    return all;
  };
  const Vector start = states.emplace_back(Vector::Map(model.start().data(), n));
  const Vector offsets = whole_state(job, Vector::Zero(n));
  Matrix outputs = Matrix::Zero(offsets.size(), field.n);
  for (int k = 0; k < n; ++k) outputs.col(k) = whole_state(job, Vector::Unit(n, k)) - offsets;
  std::vector<std::uint8_t> is_population = populations_of(model, parameters, free, spans);
  is_population.resize(field.n);
  return {field,
          with_phase(typical_sizes(states, n)),
          with_phase(start),
          job.reduction->reduced(job.box),
          is_population,
          outputs,
          offsets,
          job.period};
}

void add_cycle_curves(const cycles::CycleWindow& window, const std::vector<PlaneLine>& lines,
                      const std::vector<std::vector<cycles::Branch>>& branches, Crew& crew,
                      Diagram& diagram) {
  using namespace cycles;
  std::deque<CurveSeed> seeds;
  for (std::size_t k = 0; k < lines.size(); ++k) {
    for (const auto& [line, period] : branches[k]) {
      for (const CycleEvent& found : line.events) {
        const Event& event = found.event;
        // An infinite period at a fold lies on that fold's own curve.
        if (event.kind != Bifurcation::branch_point &&
            event.kind != Bifurcation::border_collision && event.approaches != "fold")
          seeds.push_back(curve_seed(found, period, lines[k].along, lines[k].share));
      }
    }
  }
  std::vector<Branch> curves;
  const auto is_new = [&](const CurveSeed& seed) {
    Signature signature = signature_of(window, seed.cycle);
    if (seed.kind == Bifurcation::infinite_period) forget_time(signature);
    return std::ranges::none_of(curves, [&](const Branch& curve) {
      return curve.line.kind == seed.kind &&
             passes_by(curve.line.vertices, signature, window.sizes);
    });
  };
  crew.work_off(
      seeds, "curves of cycles", is_new,
      [&](const CurveSeed& seed) {
        return follow_curve(window, seed, [&crew] { crew.show_progress(); });
      },
      [&](const CurveSeed& seed, Line line) {
        if (is_retraced(line, curves, window.sizes)) return;
        drop_known_events(line, curves, window.sizes);
        curves.push_back({std::move(line), seed.period});
      });
  for (const Branch& curve : curves) add_to_diagram(curve, diagram);
}

}  // namespace orbitscan
