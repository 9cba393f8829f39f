// --sali: the smaller alignment index at the end of the measured part.
//
// Two tangent vectors start at right angles, and SALI = min(|u + v|, |u - v|) of their unit
// vectors. Under chaos they line up exponentially; on a torus they do not, or only as a power of
// the time (Skokos, "Alignment indices: a new, simple method for determining the ordered or chaotic
// nature of orbits", 2001).
//
// Subtracting them would leave a floor of rounding error at 1e-16. So they are kept as u = q1 and
// v = a q1 + b q2, with q1 and q2 orthonormal, and SALI = b sqrt(2 / (1 + |a|)).
#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/orbit/outputs/output.hpp"

namespace orbitscan::outputs {
namespace {

std::vector<Dataset> declare_sali(const Model& model, const OrbitOptions& options) {
  if (!options.wants("sali")) return {};
  if (model.dimension() < 2)
    throw InputError("--sali: it compares two directions, and the model has only one variable");
  return {{"sali", {}, "smaller alignment index"}};
}

struct Alignment {
  double a = 0;
  double b = 1;

  [[nodiscard]] double sali() const {
    const double value = b * std::sqrt(2 / (1 + std::abs(a)));
    return std::isnan(value) ? missing : value;
  }
  /// Makes the two `vectors` orthonormal again, and takes their growth into a and b.
  void absorb(std::span<double> vectors) {
    const std::span<double> q1 = vectors.first(vectors.size() / 2);
    const std::span<double> q2 = vectors.last(q1.size());
    const auto normalise = [](std::span<double> v) {
      const double length = std::sqrt(std::inner_product(v.begin(), v.end(), v.begin(), 0.0));
      for (double& component : v) component /= length;
      return length;
    };
    const double r11 = normalise(q1);
    const double r12 = std::inner_product(q1.begin(), q1.end(), q2.begin(), 0.0);
    for (std::size_t i = 0; i < q1.size(); ++i) q2[i] -= r12 * q1[i];
    std::array next{r11 * a + r12 * b, normalise(q2) * b};
    normalise(next);
    a = next[0];
    b = next[1];
  }
};

void write_map_sali(MapRun& run, Results& results) {
  const OrbitBatch& batch = run.batch;
  const Table<double> vectors = batch.first_tangents(2);
  const std::size_t a = 2 * batch.n;
  Table<double> frames(batch.count, a + 2);
  const Rows rows = batch.lasting_rows();
  copy_rows(rows, vectors, frames);
  for (const int row : rows) frames[row][a + 1] = 1;

  // An orbit that settled before the measured part goes on from where it stopped.
  Table<double> states = run.measure_start.step < 0 ? batch.state : run.measure_start.states;
  Rows apart = rows;
  run.in_stretches(
      apart, states, run.schedule.transient, run.schedule.total - run.schedule.transient,
      [&](const kernel::Stretch& stretch) {
        batch.kernel.map.align(stretch, frames.data());
        std::erase_if(apart, [&](int row) { return !(frames[row][a + 1] > 0); });
      },
      frames);
  Table<double>& sali = results.at("sali");
  for (const int row : rows) sali[row][0] = Alignment{frames[row][a], frames[row][a + 1]}.sali();
}

void write_flow_sali(FlowRun& run, Results& results) {
  OrbitBatch& batch = run.batch;
  FlowIntegrator again(batch, run.measure_start.width() == 0 ? batch.state : run.measure_start, 0);
  const Table<double> plain_units(batch.count, batch.n, 1);
  again.units = &plain_units;
  again.vectors = 2;
  again.orthogonalise = false;
  again.tangents = batch.first_tangents(2);
  const Rows rows = batch.lasting_rows();
  for (const int row : rows) {
    again.clocks[row].time = std::min(run.integrator.clocks[row].time, batch.options.transient);
    again.clocks[row].end = again.clocks[row].time + batch.options.length;
  }
  std::vector<Alignment> alignments(batch.count);
  again.integrate(
      rows, threshold::explicit_steps::monodromy_segment,
      [&](int row) {
        alignments[row].absorb(again.tangents[row]);
        return alignments[row].b > 0 && again.can_go_on(row);
      },
      [&](Archive& archive) { archive(alignments); });
  Table<double>& sali = results.at("sali");
  for (const int row : rows) {
    if (again.has_arrived(row) || alignments[row].b == 0) sali[row][0] = alignments[row].sali();
  }
}

}  // namespace

Output sali() { return {declare_sali, write_map_sali, write_flow_sali}; }

}  // namespace orbitscan::outputs
