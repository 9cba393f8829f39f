#include "engine/basins/attractor.hpp"

#include <algorithm>
#include <cmath>

#include "engine/classify/thresholds.hpp"

namespace orbitscan {
namespace {

/// Exact cycles that agree to this share of a variable's size are the same.
constexpr double same_place = 1e-6;
/// Of a variable's size: the least width of a cloud. And of that width: the least radius.
constexpr double thinnest = 1e-3;
/// The radius is this many times the gap that nine in ten of so many points have to a neighbour.
constexpr double radius_per_gap = 1.5;
constexpr std::size_t gaps_measured = 64;
/// The largest exponents of one chaotic attractor may differ by so many standard errors, plus a
/// share of themselves for the slow wandering that the errors miss.
constexpr double exponent_errors = 8;
constexpr double exponent_share = 0.25;
/// Odd, so that there is a majority.
constexpr std::size_t most_points_tried = 31;

}  // namespace

bool is_attractor(Regime regime) {
  return is_cycle(regime) || is_chaos(regime) || regime == Regime::quasiperiodic ||
         regime == Regime::unclassified;
}

Attractor::Attractor(const Sighting& founder, std::span<const double> sizes)
    : regime(founder.regime),
      period(founder.period),
      cycle_time(founder.cycle_time),
      exponents(founder.exponents.begin(), founder.exponents.end()),
      errors(founder.errors.begin(), founder.errors.end()),
      points(founder.points.begin(), founder.points.end()),
      sizes_(sizes.begin(), sizes.end()) {
  index_points();
}

Attractor::Attractor(ByteReader& reader)
    : regime(reader.take<Regime>()), period(reader.take<int>()), cycle_time(reader.take<double>()) {
  for (std::vector<double>* list :
       {&exponents, &errors, &points, &sizes_, &least, &greatest, &centre}) {
    *list = reader.take_list<std::vector<double>>();
  }
  if (!points.empty()) index_points();
}

void Attractor::write(ByteWriter& writer) const {
  writer.put(regime);
  writer.put(period);
  writer.put(cycle_time);
  for (const std::vector<double>* list :
       {&exponents, &errors, &points, &sizes_, &least, &greatest, &centre}) {
    writer.put_list(*list);
  }
}

void Attractor::index_points() {
  n_ = sizes_.size();
  const std::size_t count = points.size() / n_;
  least.assign(n_, HUGE_VAL);
  greatest.assign(n_, -HUGE_VAL);
  centre.assign(n_, 0);
  for (std::size_t at = 0; at < points.size(); ++at) {
    least[at % n_] = std::min(least[at % n_], points[at]);
    greatest[at % n_] = std::max(greatest[at % n_], points[at]);
    centre[at % n_] += points[at] / static_cast<double>(count);
  }
  // Distances are in widths of the attractor; across a variable that does not move, in its size.
  const bool is_finite_set = is_cycle(regime) && std::isnan(cycle_time);
  for (std::size_t i = 0; i < n_; ++i) {
    const double size = std::max({sizes_[i], -least[i], greatest[i]});
    weights_.push_back(1 /
                       (is_finite_set ? size : std::max(greatest[i] - least[i], thinnest * size)));
    if ((greatest[i] - least[i]) * weights_[i] > (greatest[key_] - least[key_]) * weights_[key_]) {
      key_ = i;
    }
  }
  for (std::size_t at = 0; at < points.size(); at += n_) {
    sorted_.emplace_back(points[at + key_], at);
  }
  std::ranges::sort(sorted_);

  radius_ = same_place;
  if (is_finite_set) return;
  std::vector<double> gaps;
  for (std::size_t k = 0; k < count; k += 1 + count / gaps_measured) {
    gaps.push_back(nearest(&points[k * n_], 0, 1, &points[k * n_]));
  }
  std::ranges::sort(gaps);
  radius_ = std::max(radius_per_gap * gaps[gaps.size() * 9 / 10], thinnest);
}

double Attractor::distance(const double* a, const double* b) const {
  double largest = 0;
  for (std::size_t i = 0; i < n_; ++i) {
    largest = std::max(largest, std::abs(a[i] - b[i]) * weights_[i]);
  }
  return largest;
}

double Attractor::nearest(const double* x, double enough, double limit,
                          const double* skipped) const {
  const auto middle =
      std::ranges::lower_bound(sorted_, std::pair<double, std::size_t>(x[key_], 0)) -
      sorted_.begin();
  for (std::ptrdiff_t away = 0, open = 1; open > 0 && limit > enough; ++away) {
    open = 0;
    for (const std::ptrdiff_t k : {middle + away, middle - 1 - away}) {
      if (k < 0 || k >= std::ssize(sorted_) ||
          std::abs(sorted_[k].first - x[key_]) * weights_[key_] > limit) {
        continue;
      }
      ++open;
      if (const double* point = &points[sorted_[k].second]; point != skipped) {
        limit = std::min(limit, distance(x, point));
      }
    }
  }
  return limit;
}

bool Attractor::is_reached_by(const Sighting& orbit) const {
  if (orbit.regime != regime && !(is_chaos(orbit.regime) && is_chaos(regime))) return false;
  if (orbit.period != period ||
      std::abs(orbit.cycle_time - cycle_time) > threshold::same_duration * cycle_time) {
    return false;
  }
  if (is_chaos(regime) &&
      std::abs(orbit.exponents[0] - exponents[0]) >
          exponent_errors * (orbit.errors[0] + errors[0]) + exponent_share * exponents[0]) {
    return false;
  }

  // Most points must be near, not all: an orbit may just then be somewhere that is seldom visited.
  const std::size_t count = std::min<std::size_t>(orbit.points.size() / n_, most_points_tried);
  const std::size_t stride = orbit.points.size() / n_ / count * n_;
  std::size_t near = 0;
  std::size_t far = 0;
  for (std::size_t k = 0; 2 * near <= count && 2 * far < count; ++k) {
    ++(nearest(&orbit.points[k * stride], radius_, std::nextafter(radius_, HUGE_VAL)) <= radius_
           ? near
           : far);
  }
  return 2 * near > count;
}

bool Attractor::is_same_as(const Attractor& other) const {
  const auto sighting = [](const Attractor& a) {
    return Sighting{a.regime, a.period, a.cycle_time, a.exponents, a.errors, a.points};
  };
  return is_reached_by(sighting(other)) || other.is_reached_by(sighting(*this));
}

int find_or_add(std::vector<Attractor>& known, Attractor candidate, std::size_t compared) {
  for (std::size_t label = 0; label < compared; ++label) {
    if (known[label].is_same_as(candidate)) return static_cast<int>(label);
  }
  if (known.size() == most_attractors) return beyond_limit;
  known.push_back(std::move(candidate));
  return static_cast<int>(known.size()) - 1;
}

}  // namespace orbitscan
