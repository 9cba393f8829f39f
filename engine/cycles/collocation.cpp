#include "engine/cycles/collocation.hpp"

#include "engine/cycles/tolerances.hpp"
#include "kernels/interface.hpp"

namespace orbitscan::cycles {

/// Eliminates the inner nodes. The last n rows then link the interval's two edges.
void Collocation::condense(long interval, const Linearisation& rates, const CycleMetric& metric) {
  const RulePoints& rule = points_of(cycle_.mesh->rules[interval]);
  const RowBlock block = interval_block(interval);
  const double length = cycle_.length(interval);
  for (long k = 0; k < n_; ++k) {
    const double factor = 1 / metric.error_unit(interval, k);
    // An absent population stays so. Its own equation would be singular where it can invade.
    const Vector decay = cycle_.mesh->coordinates[k] == Coordinate::absent
                             ? Vector(-Vector::Unit(n_, k) / length)
                             : Vector();
    for (int c = 0; c < degree; ++c) {
      const long point = interval * degree + c;
      double* row = block[c * n_ + k];
      const double* gradient = decay.size() > 0 ? decay.data() : rates.by_state(point) + k * n_;
      fill_collocation_row(row, rule, c, k, n_, gradient, length, factor);
      row += (degree + 1) * n_;
      row[0] = -factor * length * rates.values(point)[k];
      for (long p = 0; p < parameters_; ++p)
        row[1 + p] = -factor * length * rates.by_parameters(point)[p * n_ + k];
      row[1 + parameters_] =
          factor * weighted(rule.slope[c], cycle_.edge(interval) + k, n_) + row[0];
    }
  }
  const long inner = (degree - 1) * n_;
  if (block.eliminate(inner)) orientation_ = -orientation_;
  if (block.has_negative_product(inner)) orientation_ = -orientation_;
}

/// The condition on the edge at which an interval ends. Sliding it by s moves its state by s times
/// the rate, lengthens this interval by s and shortens the next.
void Collocation::write_slide(long interval, double* row, const CycleMetric& metric) {
  const long d = n_ + 1;
  const Mesh& mesh = *cycle_.mesh;
  const long next = (interval + 1) % cycle_.intervals();
  if (const int surface = mesh.pins[interval]; surface >= 0) {
    field_.begin(cycle_);
    field_.add(cycle_.edge(interval + 1), interval);
    const Linearisation& arguments = field_.surface_arguments();

    const double level = field_.is_floor[surface] != 0 ? std::max(cycle_.modes(interval)[surface],
                                                                  cycle_.modes(next)[surface])
                                                       : 0;
    std::copy_n(arguments.by_state(0) + surface * n_, n_, row + d);
    for (long p = 0; p < parameters_; ++p)
      row[3 * d + p] = arguments.by_parameters(0)[p * field_.surfaces() + surface];
    row[3 * d + parameters_] = arguments.values(0)[surface] - level;
    return;
  }
  static const NodeWeights at_end = slope_weights(1);
  for (long k = 0; k < n_; ++k) {
    row[d + k] = weighted(at_end, cycle_.edge(interval) + k, n_) /
                 (metric.edge_scales(k, next) * metric.edge_scales(k, next));
  }
  row[n_] = mesh_stiffness;
  row[d + n_] = -mesh_stiffness * cycle_.length(interval) / cycle_.length(next);
}

void Collocation::write_link(long interval, const RowBlock& link, const CycleMetric& metric) {
  const long d = n_ + 1;
  std::fill_n(link[0], d * link.width, 0.0);
  for (long k = 0; k < n_; ++k) {
    const double* own = interval_block(interval)[(degree - 1) * n_ + k] + (degree - 1) * n_;
    std::copy_n(own + n_, d, link[k]);
    std::copy_n(own, n_, link[k] + d);
    std::copy_n(own + n_ + d, parameters_ + 1, link[k] + 3 * d);
  }
  write_slide(interval, link[n_], metric);
  std::array<double, most_variables + 2> units;
  for (long k = 0; k < n_; ++k) units[k] = metric.error_unit(interval, k);
  units[n_] = 1;
  for (long r = 0; r < d; ++r) {
    double size = 0;
    for (long k = 0; k < d; ++k)
      size = std::max(size, units[k] * std::max(std::abs(link[r][k]), std::abs(link[r][d + k])));
    for (long j = 0; j < link.width; ++j) link[r][j] /= size;
  }
}

/// Eliminates one edge after another, which leaves the first edge and the parameters.
void Collocation::factorise(const Cycle& cycle, const std::vector<Vector>& rows,
                            const CycleMetric& metric, bool has_generic_side) {
  cycle_ = cycle;
  orientation_ = 1;
  n_ = cycle.n();
  parameters_ = cycle.parameter_count();
  const long count = cycle.intervals();
  const long d = n_ + 1;
  const long width = chain_width();
  intervals_.resize(count * degree * n_ * interval_width());
  chain_.resize((count + 1) * d * width);
  field_.begin(cycle_);
  for (long i = 0; i < count; ++i) {
    for (const NodeWeights& weights : points_of(cycle.mesh->rules[i]).value)
      field_.add_within(i, weights);
  }
  const Linearisation& rates = field_.rates();
  met_undefined_ = !Vector::Map(rates.entries.data(), std::ssize(rates.entries)).allFinite();
  for (long i = 0; i < count; ++i) condense(i, rates, metric);

  std::vector<double> room((parameters_ + 1) * width);
  const RowBlock borders{&room[width], parameters_, width};
  const auto add_borders = [&](long edge, long column) {
    for (long r = 0; r < parameters_; ++r) {
      for (long k = 0; k < n_; ++k) borders[r][column + k] += rows[r][cycle.edge_at(edge) + k];
      borders[r][column + n_] += rows[r][cycle.length_at(edge)];
    }
  };
  const auto move_columns = [&](const RowBlock& block, long from, long to) {
    for (long r = 0; r < block.rows; ++r) {
      std::copy_n(block[r] + from * d, d, block[r] + to * d);
      std::fill_n(block[r] + from * d, d, 0.0);
    }
  };
  add_borders(0, 2 * d);
  for (long i = 0; i < count; ++i) {
    const RowBlock block = chain_block(i);
    const RowBlock link{block[d], d, width};
    write_link(i, link, metric);
    for (long r = 0; r < d && has_generic_side; ++r)
      link[r][width - 1] = kernel::generic_component(static_cast<int>(i), static_cast<int>(r));
    if (i == 0) {
      move_columns(link, 0, 2);
    } else {
      block.reflect(d, room.data());
      if (block.has_negative_product(d)) orientation_ = -orientation_;
      add_borders(i, 0);
      for (long at = 0; at < parameters_ * d; ++at) {
        const long k = at % d;
        borders.add(at / d, -borders[at / d][k] / block[k][k], block[k], k + 1);
      }
    }
    move_columns(link, 1, 0);
    move_columns(borders, 1, 0);
  }

  Matrix last(d + parameters_, d + parameters_);
  Matrix sides = Matrix::Zero(d + parameters_, 1 + parameters_);
  for (long r = 0; r < d + parameters_; ++r) {
    const double* row = r < d ? chain_block(count)[r] : borders[r - d];
    for (long j = 0; j < d + parameters_; ++j) last(r, j) = row[2 * d + j] + (j < d ? row[j] : 0);
    sides(r, 0) = -row[width - 1];
    if (r < d) continue;
    last.row(r).tail(parameters_) += rows[r - d].tail(parameters_);
    sides(r, 1 + r - d) = 1;
  }
  closure_ = solve(last, sides);
  orientation_ *= determinant_sign(last);
}

Vector Collocation::solution(long side) const {
  const long d = n_ + 1;
  Vector change(cycle_.u.size());
  const auto closure = closure_.col(side);
  change.tail(parameters_) = closure.tail(parameters_);
  change.segment(cycle_.edge_at(cycle_.intervals()), n_) = closure.head(n_);
  Vector chain(chain_width());
  chain << closure.head(d), closure.head(d), closure, side == 0 ? 1 : 0;
  Vector own(interval_width());
  own.tail(parameters_ + 1) = chain.tail(parameters_ + 1);
  for (long i = cycle_.intervals() - 1; i >= 0; --i) {
    chain.segment(d, d) = chain.head(d);
    if (i > 0) chain_block(i).substitute(d, chain.data());
    if (i == 0) chain.head(d) = closure.head(d);
    own.segment((degree - 1) * n_, n_) = chain.segment(d, n_);
    own.segment(degree * n_, d) = chain.head(d);
    interval_block(i).substitute((degree - 1) * n_, own.data());
    change.segment(cycle_.edge_at(i), n_) = chain.head(n_);
    change.segment(cycle_.edge_at(i) + n_, (degree - 1) * n_) = own.head((degree - 1) * n_);
    change[cycle_.length_at(i)] = chain[n_];
  }
  for (long k = 0; k < n_; ++k) {
    if (cycle_.mesh->coordinates[k] == Coordinate::absent)
      Matrix::Map(change.data(), n_, cycle_.nodes()).row(k).setZero();
  }
  return change;
}

std::optional<Cycle> Collocation::correct(Cycle guess, const std::vector<Vector>& rows,
                                          const CycleMetric& metric, const NewtonRule& rule) {
  Vector step;
  double stretch = 0;
  const auto find_step = [&] {
    factorise(guess, rows, metric, false);
    step = solution(0);
    if (met_undefined_ || !step.allFinite()) return HUGE_VAL;
    stretch = step.segment(guess.length_at(0), guess.intervals()).cwiseAbs().maxCoeff();
    const Vector largest =
        Matrix::Map(step.data(), n_, guess.nodes()).cwiseAbs().rowwise().maxCoeff();
    return std::max({largest.cwiseQuotient(metric.error_units).maxCoeff(), stretch,
                     step.tail(parameters_).cwiseAbs().maxCoeff()});
  };
  const auto take_step = [&] {
    guess.u += step * (longest_stretch / std::max(stretch, longest_stretch));
  };
  return newton(rule, find_step, take_step) ? std::optional(std::move(guess)) : std::nullopt;
}

Vector Collocation::free_change(const Cycle& cycle, const std::vector<Vector>& rows,
                                const CycleMetric& metric) {
  factorise(cycle, rows, metric, true);
  return metric.unit(solution(0));
}

}  // namespace orbitscan::cycles
