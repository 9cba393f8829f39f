#include "engine/cycles/crossings.hpp"

#include "engine/cycles/tolerances.hpp"

namespace orbitscan::cycles {
namespace {

/// Where the sides of the surfaces are read: at a drive's landmarks, and at the nodes.
std::vector<Landmark> sampled_places(Field& field, const Cycle& cycle) {
  std::vector<Landmark> places = field.landmarks(cycle);
  for (const double share : node_shares()) {
    for (long i = 0; i < cycle.intervals(); ++i)
      places.push_back({i, std::clamp(share, inside_edge, 1 - inside_edge)});
  }
  return places;
}

/// A state that lies exactly on a surface, as an absent population may, is on either side.
bool is_same_mode(const Field& field, long surface, double a, double b) {
  return a == b || (field.is_floor[surface] == 0 && a * b == 0);
}

class PieceFinder {
 public:
  PieceFinder(Field& field, const Cycle& cycle) : field_(field), cycle_(cycle), reader_(cycle) {}

  /// Between two times, which lie on no surface.
  Pieces between(double from, double to) {
    std::vector<double> samples{from};
    const long count = cycle_.intervals();
    const double period = reader_.times.back();
    std::vector<std::vector<double>> shares(count);
    for (const Landmark& place : sampled_places(field_, cycle_))
      shares[place.interval].push_back(place.share);
    for (std::vector<double>& own : shares) std::ranges::sort(own);
    for (long i = 0; samples.back() < to; ++i) {
      const long rounds = i / count;
      const double start = reader_.times[i % count] + period * static_cast<double>(rounds);
      for (const double share : shares[i % count]) {
        const double time = std::min(start + share * cycle_.length(i % count), to);
        if (time > samples.back()) samples.push_back(time);
      }
    }
    const std::vector<double> all = modes_at(samples);
    Pieces pieces{{from}, {modes_at({from})}, {}};
    double time = from;
    for (std::size_t k = 1; k < samples.size(); ++k) {
      const double* wanted = &all[k * field_.surfaces()];
      // Each crossing changes a mode towards those that are wanted, but for those that it moves.
      for (long left = 2 * field_.surfaces();
           left > 0 && time < samples[k] && first_unlike(pieces, wanted) >= 0; --left)
        time = add_crossing(pieces, time, samples[k]);
      time = std::max(time, samples[k]);
    }
    pieces.ends.push_back(to);
    pieces.surfaces.push_back(-1);
    return pieces;
  }

 private:
  std::vector<double> modes_at(const std::vector<double>& times) {
    field_.begin(cycle_);
    for (const double time : times) field_.add(reader_.at(time).data(), 0);
    return field_.free_modes();
  }

  /// Inner surfaces come first, so this is the one whose crossing has moved the others.
  [[nodiscard]] int first_unlike(const Pieces& pieces, const double* modes) const {
    for (int k = 0; k < field_.surfaces(); ++k) {
      if (!is_same_mode(field_, k, pieces.modes.back()[k], modes[k])) return k;
    }
    return -1;
  }

  /// Adds the first after `low`, and returns a time just beyond it. Surfaces that are crossed
  /// together, as by cells in synchrony, share an edge.
  double add_crossing(Pieces& pieces, double low, double high) {
    constexpr int halvings = 40;

    for (int k = 0; k < halvings; ++k) {
      const double middle = (low + high) / 2;
      (first_unlike(pieces, modes_at({middle}).data()) < 0 ? low : high) = middle;
    }
    const double beyond =
        high + inside_edge / 2 *
                   cycle_.length(interval_at(reader_.times, std::fmod(high, reader_.times.back())));
    std::vector<double> modes = modes_at({beyond});
    const int surface = first_unlike(pieces, modes.data());
    if (surface < 0) return beyond;
    pieces.ends.push_back(high);
    pieces.surfaces.push_back(surface);
    pieces.modes.push_back(std::move(modes));
    return beyond;
  }

  Field& field_;
  const Cycle& cycle_;
  CycleReader reader_;
};

}  // namespace

Pieces find_pieces(Field& field, const Cycle& cycle, double periods) {
  const double span = periods * cycle.time();
  if (field.surfaces() == 0) return {{0, span}, {{}}, {-1}};
  PieceFinder finder(field, cycle);
  const double inside = cycle.length(0) * node_shares()[1];
  const Pieces trial = finder.between(inside, inside + span);
  std::size_t longest = 0;
  const auto length = [&](std::size_t k) { return trial.ends[k + 1] - trial.ends[k]; };
  for (std::size_t k = 1; k < trial.modes.size(); ++k)
    longest = length(k) > length(longest) ? k : longest;
  const double start = trial.ends[longest] + length(longest) / 2;
  return trial.modes.size() == 1 ? trial : finder.between(start, start + span);
}

bool has_right_sides(Field& field, const Cycle& cycle) {
  const long count = field.surfaces();
  if (count == 0) return true;
  const std::vector<Landmark> places = sampled_places(field, cycle);
  field.begin(cycle);
  double share = -1;
  NodeWeights weights{};
  for (const Landmark& place : places) {
    if (place.share != share) weights = value_weights(share = place.share);
    field.add_within(place.interval, weights);
  }
  const std::vector<double>& modes = field.free_modes();
  for (long at = 0; at < std::ssize(modes); ++at) {
    const long k = at % count;
    if (!is_same_mode(field, k, cycle.modes(places[at / count].interval)[k], modes[at]))
      return false;
  }
  return true;
}

std::optional<Cycle> without_vanishing_piece(const Cycle& cycle, const Vector& tangent) {
  const Mesh& mesh = *cycle.mesh;
  double length = 0;
  double change = 0;
  for (long i = 0, entry = -1; i < cycle.intervals(); ++i) {
    length += cycle.length(i);
    change += cycle.length(i) * tangent[cycle.length_at(i)];
    if (mesh.pins[i] < 0) continue;
    // It would be gone within a step of the usual length.
    if (entry >= 0 && length < vanishing_piece * cycle.time() &&
        length + longest_step * change < 0) {
      Mesh plain = mesh;
      const std::span<const double> before = cycle.modes(entry);
      plain.pins[entry] = -1;
      if (std::ranges::equal(before, cycle.modes(i + 1))) plain.pins[i] = -1;
      for (long k = entry + 1; k <= i; ++k)
        std::ranges::copy(before, &plain.modes[k * before.size()]);
      return Cycle{std::make_shared<const Mesh>(std::move(plain)), cycle.u};
    }
    entry = i;
    length = change = 0;
  }
  return std::nullopt;
}

Saltation saltation(Field& field, const Cycle& cycle, long interval) {
  const long n = cycle.n();
  Saltation all{Matrix::Identity(n, n), 1};
  std::vector<double> modes(cycle.modes(interval).begin(), cycle.modes(interval).end());
  // Surfaces that share the edge are crossed one after the other.
  for (long k = 0; k < field.surfaces(); ++k) {
    if (modes[k] == cycle.modes(interval + 1)[k]) continue;
    field.begin(cycle);
    field.add(cycle.edge(interval + 1), modes);
    modes[k] = cycle.modes(interval + 1)[k];
    field.add(cycle.edge(interval + 1), modes);
    const Vector normal = Vector::Map(field.surface_arguments().by_state(0) + k * n, n);
    const Linearisation& rates = field.rates();
    const Vector before = Vector::Map(rates.values(0), n);
    Vector jump = Vector::Map(rates.values(1), n) - before;
    // A surface that another's jump has moved past the state may have no normal of its own.
    if (jump.isZero(0) || normal.dot(before) == 0) continue;
    jump /= normal.dot(before);
    all.matrix += product(jump, product(normal.transpose(), all.matrix));
    all.determinant =
        all.determinant > 0 ? all.determinant * (1 + normal.dot(jump)) : all.determinant;
  }
  return all;
}

}  // namespace orbitscan::cycles
