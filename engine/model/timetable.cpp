#include "engine/model/timetable.hpp"

#include <utility>

#include "engine/model/traits.hpp"

namespace orbitscan {
namespace {

/// Relative to the time: how closely an edge, and a peak, are located; and how far either side of
/// an edge a step stays, so that rounding cannot put it on the other side.
constexpr double edge_width = 0x1p-50;
constexpr double peak_width = 0x1p-34;
constexpr double edge_margin = 0x1p-48;
/// In those margins: an edge that is wider is a tangency, and is left to error control.
constexpr double widest_edge = 16;
/// Pieces that a bisection keeps open. It ends there if bounds never tighten, as on the second
/// derivative of asin(sin(t)).
constexpr std::size_t most_pieces = 4096;
/// Of the time that is searched: neighbouring pieces are joined up to this width.
constexpr double widest_join = 1e-5;
/// Pieces are cut off centre, and a period is searched from before 0, since features like to lie at
/// round times.
constexpr double off_centre = 0.4871;
constexpr double lead = 0.0137;
/// A term that never repeats is searched in blocks: so many in the run, each of at most so many
/// periods of its fastest wave. Times below the last share of a block count as that large.
constexpr double blocks_in_run = 64;
constexpr double waves_in_block = 16;
constexpr double least_share_of_block = 1e-6;
/// Blocks that are kept for other orbits.
constexpr std::size_t most_blocks_kept = 1 << 14;

/// The narrow pieces of `whole` for which `is_open` stays true, in order.
template <class IsOpen>
std::vector<Interval> bisect(Interval whole, double relative_width, double least_time,
                             IsOpen is_open) {
  std::vector<Interval> pieces{whole};
  for (bool cut_any = true; cut_any;) {
    std::erase_if(pieces, [&](Interval piece) { return !is_open(piece); });
    if (pieces.size() > most_pieces) break;
    cut_any = false;
    std::vector<Interval> halves;
    for (Interval piece : pieces) {
      if (piece.width() > relative_width * std::max(least_time, piece.high)) {
        const double cut = piece.low + off_centre * piece.width();
        halves.push_back({std::exchange(piece.low, cut), cut});
        cut_any = true;
      }
      halves.push_back(piece);
    }
    pieces = std::move(halves);
  }
  std::vector<Interval> joined;
  for (const Interval piece : pieces) {
    const bool joins = !joined.empty() && joined.back().high == piece.low &&
                       piece.high - joined.back().low <= widest_join * whole.width();
    if (joins) joined.back().high = piece.high;
    if (!joins) joined.push_back(piece);
  }
  return joined;
}

}  // namespace

Timetable::Timetable(const Graph& graph, const TimeTerm& term, std::span<const double> parameters,
                     double total)
    : parameters_(parameters),
      value_(graph, {term.value}),
      span_(total / blocks_in_run),
      total_(total) {
  for (const NodeId derivative : term.derivatives) {
    derivatives_.emplace_back(graph, std::vector{derivative});
  }
  const std::vector<double> periods = Interpreter(graph, term.periods)({parameters});
  const double period = term.is_periodic ? common_period(periods) : 0;
  is_periodic_ = period > 0;
  for (const double wave : periods) {
    if (std::abs(wave) > 0) span_ = std::min(span_, waves_in_block * std::abs(wave));
  }
  if (is_periodic_) span_ = period;
  least_time_ = is_periodic_ ? span_ : least_share_of_block * span_;
}

TimeStop Timetable::next(double time) {
  double block = std::floor(time / span_);
  if ((block + 1) * span_ <= time) ++block;
  TimeStop stop;
  if (!is_periodic_ && (block + 1) * span_ > time) stop.time = (block + 1) * span_;
  for (const double near : {block - 1, block, block + 1}) {
    if (!is_periodic_ && near != block) continue;
    const TimeStop own =
        next_in(features(is_periodic_ ? 0 : near), is_periodic_ ? near * span_ : 0, time);
    if (own.crosses_edge) return own;
    if (own.time < stop.time) stop = own;
  }
  // Two periods on, in case the only feature of this one lies in its lead.
  return is_periodic_ && stop.time == HUGE_VAL ? next_in(features(0), (block + 2) * span_, time)
                                               : stop;
}

std::vector<double> Timetable::smooth_features() {
  std::vector<double> times;
  for (double block = 0; block == 0 || (!is_periodic_ && block * span_ < total_); ++block) {
    for (const Feature& feature : features(block)) {
      if (!feature.is_edge) times.push_back(feature.when.low);
    }
  }
  return times;
}

TimeStop Timetable::next_in(const std::vector<Feature>& features, double shift, double time) const {
  const auto margin = [&](const Feature& feature) {
    return feature.is_edge ? edge_margin * std::max(least_time_, shift + feature.when.high) : 0;
  };
  const auto ahead = std::ranges::partition_point(features, [&](const Feature& feature) {
    return shift + feature.when.high + margin(feature) <= time;
  });
  if (ahead == features.end()) return {};
  const double before = shift + ahead->when.low - margin(*ahead);
  if (time < before) return {before, false};
  return {shift + ahead->when.high + margin(*ahead),
          ahead->when.width() <= widest_edge * margin(*ahead)};
}

const std::vector<Timetable::Feature>& Timetable::features(double block) {
  if (const auto known = blocks_.find(block); known != blocks_.end()) return known->second;
  if (blocks_.size() == most_blocks_kept) blocks_.clear();
  const double start = is_periodic_ ? -lead : block;
  return blocks_[block] = search({start * span_, (start + 1) * span_});
}

std::vector<Timetable::Feature> Timetable::search(Interval whole) {
  std::vector<Feature> found;
  const auto is_rough = [&](Interval piece) {
    return !std::isnan(value_(parameters_, {}, piece)[0].low) &&
           value_.roughness() != Roughness::smooth;
  };
  for (const Interval edge : bisect(whole, edge_width, least_time_, is_rough)) {
    found.push_back({edge, true});
  }
  for (IntervalInterpreter& derivative : derivatives_) {
    const auto may_change_sign = [&](Interval piece) {
      const Interval bounds = derivative(parameters_, {}, piece)[0];
      return bounds.low < 0 && bounds.high > 0;
    };
    const std::vector<Interval> zeros = bisect(whole, peak_width, least_time_, may_change_sign);
    for (const Interval zero : zeros) {
      const auto is_at_edge = [&](const Feature& other) {
        return other.is_edge && zero.low <= other.when.high && other.when.low <= zero.high;
      };
      if (zeros.size() < most_pieces / 2 && std::ranges::none_of(found, is_at_edge)) {
        found.push_back({{zero.middle(), zero.middle()}});
      }
    }
  }
  std::ranges::sort(found, {}, [](const Feature& feature) { return feature.when.high; });
  return found;
}

}  // namespace orbitscan
