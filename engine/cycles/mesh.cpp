#include "engine/cycles/mesh.hpp"

#include <numbers>

#include "engine/cycles/crossings.hpp"
#include "engine/cycles/tolerances.hpp"

namespace orbitscan::cycles {
namespace {

Rule rule_for(const Eigen::VectorXcd& eigenvalues, double stretch = 1) {
  if (eigenvalues.size() == 0) return Rule::gauss;
  const bool decays = stretch * eigenvalues.real().minCoeff() < -stiff_interval;
  const bool grows = stretch * eigenvalues.real().maxCoeff() > stiff_interval;
  return decays == grows ? Rule::gauss : decays ? Rule::for_decay : Rule::for_growth;
}

/// Over how many intervals one with this error should be spread.
double parts_for(double error) { return std::max(std::pow(error, 1.0 / degree), 1 / coarsening); }

/// Against which an entry of the Jacobian is measured, given at the nodes of an interval.
double entry_size(const double* entry, long stride, double least) {
  return std::max({least, std::abs(*entry), std::abs(entry[degree * stride])});
}

/// A drive or an absent population can change the Jacobian and leave the state alone.
double jacobian_error(const Linearisation& rates, long interval, double length, long variables,
                      const Vector& scales) {
  double error = 0;
  for (long k = 0; k < variables; ++k) {
    for (long j = 0; j < variables; ++j) {
      const double* entry = rates.by_state(interval * (degree + 1)) + k * rates.n + j;
      bool is_constant = true;
      for (int l = 1; l <= degree && is_constant; ++l)
        is_constant = entry[l * rates.width()] == *entry;
      if (is_constant) continue;
      const double size = entry_size(entry, rates.width(), scales[k] / (scales[j] * length));
      error = std::max(error, highest_term(entry, rates.width(), size));
    }
  }
  return error / jacobian_slack;
}

/// How far the Jacobian at a landmark, which is that `point` of the `rates`, lies from the
/// polynomial through the nodes. Its column for the phase shows a pulse that is only added.
double landmark_error(const Linearisation& rates, long point, const Landmark& landmark,
                      double length, const Vector& scales) {
  const NodeWeights weights = value_weights(landmark.share);
  double error = 0;
  for (long at = 0; at < rates.n * rates.n; ++at) {
    const double* entry = rates.by_state(landmark.interval * (degree + 1)) + at;
    const double miss =
        rates.by_state(point)[at] - *entry - weighted(weights, entry, rates.width());
    const double least = scales[at / rates.n] / (scales[at % rates.n] * length);
    const double slack = at % rates.n == rates.n - 1 ? phase_slack : jacobian_slack;
    error = std::max(error, std::abs(miss) / (slack * entry_size(entry, rates.width(), least)));
  }
  // However high a pulse is, one point says only that the interval misses it.
  return std::min(error, 1 / jacobian_slack);
}

/// At the first so many `points` of the `rates`.
Links links_in(const Linearisation& rates, long points) {
  Matrix sizes = Matrix::Zero(rates.n, rates.n);
  for (long point = 0; point < points; ++point)
    sizes += Matrix::Map(rates.by_state(point), rates.n, rates.n).cwiseAbs();
  return sizes.transpose().array() != 0;
}

Eigen::VectorXcd loops_eigenvalues(const Matrix& jacobian, const std::vector<FeedbackLoop>& loops) {
  Eigen::VectorXcd all(jacobian.rows());
  for (long first = 0; const FeedbackLoop& loop : loops) {
    all.segment(first, std::ssize(loop)) = eigenvalues(jacobian(loop, loop));
    first += std::ssize(loop);
  }
  return all;
}

/// [old interval]: the length that new ones should have there.
std::vector<double> wanted_lengths(const Cycle& cycle, const MeshSurvey& survey) {
  const long count = cycle.intervals();
  const double longest = cycle.time() / fewest_intervals;
  std::vector<double> own(count);
  std::vector<double> wanted(count);
  for (long i = 0; i < count; ++i) {
    own[i] = cycle.length(i);
    wanted[i] = std::min(own[i] / parts_for(survey.errors[i]), longest);
  }
  for (const long way : {1L, count - 1}) {
    for (long k = 0, i = 0; k < 2 * count; ++k, i = (i + way) % count) {
      const long next = (i + way) % count;
      wanted[next] = std::min(wanted[next], wanted[i] + grading * (own[i] + own[next]) / 2);
    }
  }
  return wanted;
}

/// Edges that divide each piece about as the `lengths` say, which are given for the old intervals
/// between these `times`.
std::vector<double> spread_edges(const std::vector<double>& times,
                                 const std::vector<double>& lengths, const Pieces& pieces) {
  std::vector<double> counts{0};
  for (std::size_t i = 0; i < lengths.size(); ++i)
    counts.push_back(counts.back() + (times[i + 1] - times[i]) / lengths[i]);
  const auto convert = [](const std::vector<double>& from, const std::vector<double>& to,
                          double x) {
    const double turns = std::floor(x / from.back());
    x -= turns * from.back();
    const long i = interval_at(from, x);
    return turns * to.back() + std::lerp(to[i], to[i + 1], (x - from[i]) / (from[i + 1] - from[i]));
  };
  std::vector<double> edges{pieces.ends[0]};
  for (std::size_t piece = 1; piece < pieces.ends.size(); ++piece) {
    const double first = convert(times, counts, pieces.ends[piece - 1]);
    const double last = convert(times, counts, pieces.ends[piece]);
    // An old mesh that is kept must not gain an interval from rounding.
    constexpr double rounding = 1e-6;
    const double wanted = std::ceil(last - first - rounding);
    const int count = wanted <= most_intervals ? static_cast<int>(wanted) : most_intervals + 1;
    for (int k = 1; k < count; ++k)
      edges.push_back(
          convert(counts, times, std::lerp(first, last, static_cast<double>(k) / count)));
    edges.push_back(pieces.ends[piece]);
  }
  return edges;
}

Remeshed on_new_mesh(Field& field, const Cycle& cycle, const std::vector<double>& lengths,
                     double periods) {
  const CycleReader reader(cycle);
  const Pieces pieces = find_pieces(field, cycle, periods);
  std::vector<double> edges = spread_edges(reader.times, lengths, pieces);
  Mesh mesh{cycle.mesh->coordinates, cycle.mesh->advance * periods, {}};
  for (std::size_t i = 1, piece = 0; i < edges.size(); ++i) {
    std::ranges::copy(pieces.modes[piece], std::back_inserter(mesh.modes));
    const bool ends_piece = edges[i] == pieces.ends[piece + 1];
    mesh.pins.push_back(ends_piece ? pieces.surfaces[piece++] : -1);
  }
  return {make_cycle(std::move(mesh), edges, reader.at_nodes(edges), cycle.shares()), edges};
}

/// `choose` gets the old interval that holds a new one's middle, and the new one's length.
template <class Choose>
void choose_rules(const Cycle& old, Remeshed& to, Choose choose) {
  const std::vector<double> times = old.edge_times();
  Mesh mesh = *to.cycle.mesh;
  for (long i = 0; i < to.cycle.intervals(); ++i) {
    const double middle = std::fmod((to.edges[i] + to.edges[i + 1]) / 2, times.back());
    mesh.rules[i] = choose(interval_at(times, middle), to.cycle.length(i));
  }
  to.cycle.mesh = std::make_shared<const Mesh>(std::move(mesh));
}

}  // namespace

bool MeshSurvey::is_worn(const Mesh& mesh) const {
  double needed = 0;
  bool has_wrong_rule = false;
  for (std::size_t i = 0; i < errors.size(); ++i) {
    needed += std::max(parts_for(errors[i]), 1.0 / fewest_intervals);
    const auto is_unlike = [&](double stretch) {
      return rule_for(eigenvalues[i], stretch) != mesh.rules[i];
    };
    has_wrong_rule = has_wrong_rule || (is_unlike(0.5) && is_unlike(1) && is_unlike(2));
  }
  return !has_right_sides || has_wrong_rule || !(worst() <= worn_error) ||
         needed + fewest_intervals < wasteful_share * static_cast<double>(errors.size());
}

MeshSurvey survey_mesh(Field& field, const Cycle& cycle, const CycleMetric& metric) {
  const long n = cycle.n();
  MeshSurvey survey;
  survey.has_right_sides = has_right_sides(field, cycle);
  const std::vector<Landmark> landmarks = field.landmarks(cycle);
  Links links = Links::Constant(n, n, false);
  for (long i = 0; i < cycle.intervals(); ++i) {
    if (cycle.mesh->pins[i] >= 0) links = links || saltation(field, cycle, i).matrix.array() != 0;
  }
  field.begin(cycle);
  for (long at = 0; at < cycle.intervals() * (degree + 1); ++at) {
    const long i = at / (degree + 1);
    field.add(cycle.edge(i) + at % (degree + 1) * n, i);
  }
  for (const Landmark& landmark : landmarks)
    field.add_within(landmark.interval, value_weights(landmark.share));
  const Linearisation& rates = field.rates();
  survey.loops = feedback_loops(
      links || links_in(rates, cycle.intervals() * (degree + 1) + std::ssize(landmarks)));
  const long variables = n - (field.is_driven ? 1 : 0);
  for (long i = 0; i < cycle.intervals(); ++i) {
    const double* nodes = cycle.edge(i);
    const double length = cycle.length(i);
    double motion = 0;
    for (long k = 0; k < n; ++k)
      motion = std::max(motion, std::abs(nodes[degree * n + k] - nodes[k]) / metric.error_units[k]);
    survey.has_direction = survey.has_direction && motion > least_motion;
    const double share = std::min(direction_slack * std::max(motion, least_motion), 1.0);
    double error = jacobian_error(rates, i, length, variables, metric.scales);
    for (long k = 0; k < n; ++k) {
      const double unit = std::min(metric.error_unit(i, k), share * metric.error_units[k]);
      error = std::max(error, highest_term(nodes + k, n, unit));
    }
    survey.errors.push_back(error / target_error);

    const long middle = i * (degree + 1) + degree / 2;
    const double* entries = rates.by_state(middle);
    double bound = 0;
    for (long k = 0; k < variables; ++k) {
      double sum = 0;
      for (long j = 0; j < variables; ++j) sum += std::abs(entries[k * n + j]) * metric.scales[j];
      bound = std::max(bound, length * sum / metric.scales[k]);
    }
    survey.eigenvalues.push_back(
        bound <= resolved_interval
            ? Eigen::VectorXcd()
            : loops_eigenvalues(rates.jacobian(middle) * length, survey.loops));
  }
  long point = cycle.intervals() * (degree + 1);
  for (const Landmark& landmark : landmarks) {
    const double error =
        landmark_error(rates, point++, landmark, cycle.length(landmark.interval), metric.scales);
    double& worst = survey.errors[landmark.interval];
    worst = std::max(worst, error / target_error);
  }
  return survey;
}

std::optional<Remeshed> remesh(Field& field, const Cycle& cycle, const MeshSurvey& survey) {
  Remeshed result = on_new_mesh(field, cycle, wanted_lengths(cycle, survey), 1);
  if (result.cycle.intervals() > most_intervals || !result.cycle.u.allFinite()) return std::nullopt;
  choose_rules(cycle, result, [&](long old, double length) {
    return rule_for(survey.eigenvalues[old], length / cycle.length(old));
  });
  return result;
}

Remeshed with_crossings(Field& field, const Cycle& cycle, double periods) {
  std::vector<double> lengths;
  for (long i = 0; i < cycle.intervals(); ++i) lengths.push_back(cycle.length(i));
  Remeshed result = on_new_mesh(field, cycle, lengths, periods);
  choose_rules(cycle, result, [&](long old, double /*length*/) { return cycle.mesh->rules[old]; });
  return result;
}

Vector subdivided(const Cycle& cycle, const Vector& change) {
  const long n = cycle.n();
  const long count = cycle.intervals();
  Vector finer(change.size() + count * (degree * n + 1));
  for (long node = 0; node < 2 * degree; ++node) {
    const NodeWeights weights =
        value_weights(((node < degree ? 0 : 1) + node_shares()[node % degree]) / 2);
    for (long at = 0; at < count * n; ++at) {
      const double* values = &change[cycle.edge_at(at / n) + at % n];
      finer[2 * cycle.edge_at(at / n) + node * n + at % n] =
          values[0] + weighted(weights, values, n);
    }
  }
  finer.tail(finer.size() - 2 * cycle.edge_at(count)) << change.segment(cycle.edge_at(count), n),
      change.segment(cycle.length_at(0), count).transpose().replicate(2, 1).reshaped(),
      change.tail(cycle.parameter_count());
  return finer;
}

Cycle subdivided(const Cycle& cycle) {
  const Mesh& old = *cycle.mesh;

  Mesh mesh{old.coordinates, old.advance, {}};
  for (long half = 0; half < 2 * cycle.intervals(); ++half) {
    mesh.rules.push_back(old.rules[half / 2]);
    mesh.pins.push_back(half % 2 == 0 ? -1 : old.pins[half / 2]);
    std::ranges::copy(cycle.modes(half / 2), std::back_inserter(mesh.modes));
  }
  Cycle finer{std::make_shared<const Mesh>(std::move(mesh)), subdivided(cycle, cycle.u)};
  finer.u.segment(finer.length_at(0), finer.intervals()).array() -= std::numbers::ln2;
  return finer;
}

}  // namespace orbitscan::cycles
