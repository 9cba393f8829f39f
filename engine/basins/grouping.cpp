#include "engine/basins/grouping.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/classify/thresholds.hpp"

namespace orbitscan {
namespace {

/// Of a variable's size: a value this small is still compared relative to itself.
constexpr double resolved_share = 0.01;
/// A flow's tolerance above this widens that share in proportion, up to the factor.
constexpr double fine_tolerance = 1e-9;
constexpr double most_coarseness = 1e4;
/// Of a variable's influx: its least size in a cloud. And of its peak in any orbit of the group.
constexpr double least_share_in_cloud = 1e-4;
constexpr double least_share_of_peak = 1e-6;
/// A variable whose cloud lies below this share of its recent peak is dying away.
constexpr double dying_share = 1e-2;
/// Of the run's length: the time over which a cloud, and an orbit's few points, are spread.
constexpr double cloud_span = 0.25;
constexpr double probe_span = 1.0 / 64;
/// A cloud of regular motion that is still incomplete is spread over this many times the span.
constexpr double cloud_growth = 4;
/// That ends at this many lengths of the run.
constexpr double longest_cloud_span = 256;
/// A map's covers at least so many steps, however short its run: a slow passage looks like a whole
/// curve.
constexpr double least_cloud_steps = 1e5;
/// Of one group, in a round.
constexpr std::size_t most_founders = 32;

struct Group {
  std::vector<int> waiting;  ///< slots that have no label yet
  std::vector<Attractor> attractors;
  std::vector<double> peaks;  ///< of each variable, in the orbits that reached an attractor
};

/// Of a variable's range: how far the centres of two clouds of one chaotic attractor may lie apart.
constexpr double like_centre = 0.2;

/// In many dimensions, two clouds of one attractor have no points near each other.
bool is_like_chaos(const Attractor& a, const Attractor& b) {
  for (std::size_t i = 0; i < a.centre.size(); ++i) {
    const double range = std::min(a.greatest[i] - a.least[i], b.greatest[i] - b.least[i]);
    if (std::abs(a.centre[i] - b.centre[i]) > like_centre * range) return false;
  }
  return is_chaos(a.regime) && is_chaos(b.regime);
}

class Grouper {
 public:
  Grouper(const Finished& orbits, const std::vector<std::vector<int>>& slots)
      : labels(orbits.inputs.count, no_attractor), orbits_(orbits), strobed_(orbits.inputs.count) {
    const OrbitProblem& problem = orbits.problem;
    for (const std::vector<int>& members : slots) {
      const bool strobed =
          problem.model.is_flow &&
          forcing_of(problem.model, problem.traits, orbits.inputs.parameters[members[0]],
                     orbits.results.lengths[row_of(members[0])].transient)
                  .period > 0;
      for (const int slot : members) strobed_[slot] = strobed;
      Group& group = groups.emplace_back();
      std::ranges::copy_if(members, std::back_inserter(group.waiting),
                           [this](int slot) { return is_attractor(orbits_.regime(slot)); });
      group.peaks.resize(orbits.inputs.start.width());
      for (const int slot : group.waiting) {
        for (std::size_t i = 0; i < group.peaks.size(); ++i) {
          group.peaks[i] =
              std::max(group.peaks[i], orbits.results.ends.sizes.ever(row_of(slot), i));
        }
      }
    }
  }

  /// In each round the first few orbits that fit nothing known get a cloud of their own. That
  /// either founds an attractor, or shows that their few probes were unlucky.
  void run() {
    take_probes();
    for (std::size_t few = 1;; few = std::min<std::size_t>(2 * few, most_founders)) {
      std::vector<int> founders;
      for (const Group& group : groups) {
        std::copy_n(group.waiting.begin(), std::min(few, group.waiting.size()),
                    std::back_inserter(founders));
      }
      if (founders.empty()) return;
      const std::vector<std::vector<double>> clouds = clouds_of(founders);
      std::size_t next = 0;
      for (Group& group : groups) {
        const std::size_t known = group.attractors.size();
        for (std::size_t k = 0; k < std::min(few, group.waiting.size()); ++k, ++next) {
          labels[founders[next]] =
              find_or_add(group.attractors, attractor_of(founders[next], clouds[next], group.peaks),
                          group.attractors.size());
        }
        assign(group, known);
      }
    }
  }

  /// Of a grouper that has run on one orbit: how many of the attractors of `other`'s first group,
  /// by their orbits, are not the same.
  [[nodiscard]] int count_unlike(const Grouper& other) const {
    const std::vector<Attractor>& own = groups[0].attractors;
    return static_cast<int>(std::ranges::count_if(other.labels, [&](std::int32_t label) {
      if (label < 0 || own.empty()) return label >= 0;
      const Attractor& theirs = other.groups[0].attractors[label];
      return !own[0].is_same_as(theirs) && !is_like_chaos(own[0], theirs);
    }));
  }

  std::vector<Group> groups;
  std::vector<std::int32_t> labels;

 private:
  [[nodiscard]] int row_of(int slot) const { return static_cast<int>(orbits_.first + slot); }

  [[nodiscard]] bool is_seen_in_core(int slot) const {
    // Chaos that wanders from one turn of an angle to the next is one attractor, whoever judged it.
    return orbits_.results.ends.ways[row_of(slot)].is_judged_by_core ||
           (orbits_.problem.options.core && is_chaos(orbits_.regime(slot)));
  }

  /// Where the core gave the verdict, counters are taken as 0, and angles within one turn.
  [[nodiscard]] std::vector<std::vector<double>> trace_without_drift(const std::vector<int>& slots,
                                                                     int points, double share,
                                                                     bool whole_cycles) const {
    std::vector<std::vector<double>> traces = trace(orbits_, slots, points, share, whole_cycles);
    for (std::size_t k = 0; k < slots.size(); ++k) {
      if (!is_seen_in_core(slots[k])) continue;
      const Core& core = *orbits_.problem.options.core;
      for (std::size_t at = 0; at < traces[k].size(); at += orbits_.inputs.start.width()) {
        core.measure_from_leaders(std::span(traces[k]).subspan(at), 0);
        for (const Offset& offset : core.offsets) {
          if (offset.leader == Offset::time) traces[k][at + offset.follower] = 0;
        }
        for (const int i : core.drifting) traces[k][at + i] = 0;
        for (std::size_t i = 0; i < core.kept.size(); ++i) {
          double& x = traces[k][at + core.kept[i]];
          if (const double wrap = core.model.variables[i].wrap; wrap > 0)
            x = apply(Op::mod, x, wrap);
        }
      }
    }
    return traces;
  }

  /// A finite set needs one probe, and the orbit has that already.
  [[nodiscard]] bool is_on_points(int slot) const {
    const Model& model = orbits_.problem.model;
    const Regime regime = orbits_.regime(slot);
    return !model.is_flow && is_cycle(regime) && !is_seen_in_core(slot) &&
           std::ranges::none_of(model.variables, &Variable::wrap);
  }

  void take_probes() {
    std::vector<int> slots;
    for (const Group& group : groups) {
      std::ranges::copy_if(group.waiting, std::back_inserter(slots),
                           [this](int slot) { return !is_on_points(slot); });
    }
    std::vector<std::vector<double>> traces =
        trace_without_drift(slots, Attractor::probe_points, probe_span, false);
    probes_.resize(labels.size());
    for (std::size_t i = 0; i < slots.size(); ++i) probes_[slots[i]] = std::move(traces[i]);
  }

  [[nodiscard]] Sighting sighting(int slot, std::span<const double> points) const {
    const std::int64_t row = orbits_.first + slot;
    // Seen once in each period of its drive, a forced cycle is a finite set.
    return {orbits_.regime(slot),
            orbits_.period(slot),
            strobed_[slot] ? missing : orbits_.cycle_time(slot),
            orbits_.exponents[row],
            orbits_.errors[row],
            points};
  }

  /// Beside a resonance an orbit creeps round its curve or torus. So its cloud is spread over ever
  /// more time, until that shows nothing new.
  [[nodiscard]] std::vector<std::vector<double>> clouds_of(const std::vector<int>& slots) const {
    std::vector<std::vector<double>> clouds =
        trace_without_drift(slots, Attractor::cloud_points, cloud_span, true);
    std::vector<int> open = rows_where(all_rows(static_cast<int>(slots.size())), [&](int k) {
      return orbits_.regime(slots[k]) == Regime::quasiperiodic;
    });
    const OrbitProblem& problem = orbits_.problem;
    const double least_span =
        problem.model.is_flow ? 0 : least_cloud_steps / problem.options.length;
    for (double span = cloud_growth * cloud_span;
         span <= std::max(longest_cloud_span, cloud_growth * least_span) && !open.empty();
         span *= cloud_growth) {
      std::vector<int> open_slots;
      for (const int k : open) open_slots.push_back(slots[k]);
      std::vector<std::vector<double>> wider =
          trace_without_drift(open_slots, Attractor::cloud_points, span, true);
      auto next = wider.begin();
      std::erase_if(open, [&](int k) {
        const std::vector<double> no_peaks(orbits_.inputs.start.width());
        const bool is_whole =
            span >= least_span &&
            attractor_of(slots[k], clouds[k], no_peaks).is_reached_by(sighting(slots[k], *next));
        clouds[k] = std::move(*next++);
        return is_whole;
      });
    }
    return clouds;
  }

  /// `peaks` are those of the orbit's group.
  [[nodiscard]] Attractor attractor_of(int slot, std::span<const double> cloud,
                                       std::span<const double> peaks) const {
    const OrbitProblem& problem = orbits_.problem;
    const double coarseness =
        problem.model.is_flow
            ? std::clamp(problem.options.tolerance / fine_tolerance, 1.0, most_coarseness)
            : 1;
    std::vector<double> wraps = problem.model.wraps();
    for (std::size_t i = 0; is_seen_in_core(slot) && i < problem.options.core->kept.size(); ++i)
      wraps[problem.options.core->kept[i]] = problem.options.core->model.variables[i].wrap;
    const Sizes& seen = orbits_.results.ends.sizes;
    std::vector<double> sizes;
    for (std::size_t i = 0; i < wraps.size(); ++i) {
      double in_cloud = 0;
      for (std::size_t at = i; at < cloud.size(); at += wraps.size()) {
        in_cloud = std::max(in_cloud, std::abs(cloud[at]));
      }
      const double scale = seen.scale(row_of(slot), i);
      const double share_of_peak = in_cloud <= dying_share * scale ? 1 : least_share_of_peak;
      const double size =
          std::max({in_cloud, scale, wraps[i], share_of_peak * peaks[i],
                    least_share_in_cloud * seen.influx(row_of(slot), i), threshold::least_size});
      sizes.push_back(resolved_share * coarseness * size);
    }
    return {sighting(slot, cloud), sizes};
  }

  void assign(Group& group, std::size_t first_new) {
    std::erase_if(group.waiting, [&](int slot) {
      const std::span<const double> own = orbits_.attractor_state(slot);
      const Sighting orbit = sighting(slot, probes_[slot].empty() ? own : probes_[slot]);
      for (std::size_t k = first_new; k < group.attractors.size() && labels[slot] == no_attractor;
           ++k) {
        if (group.attractors[k].is_reached_by(orbit)) labels[slot] = static_cast<int>(k);
      }
      if (labels[slot] == no_attractor && group.attractors.size() == most_attractors) {
        labels[slot] = beyond_limit;
      }
      return labels[slot] != no_attractor;
    });
  }

  const Finished& orbits_;
  std::vector<bool> strobed_;  ///< [slot]: it is seen once in each period of its drive
  std::vector<std::vector<double>> probes_;
};

}  // namespace

Indices StartAxes::pick(const Indices& values, bool starts) const {
  Indices picked;
  for (std::size_t axis = 0; axis < values.size(); ++axis) {
    if (is_start[axis] == starts) picked.push_back(values[axis]);
  }
  return picked;
}

std::vector<std::vector<int>> StartAxes::groups_of(std::int64_t tile) const {
  const Indices origin = tiling.origin(tile);
  const Indices extent = tiling.extent(tile);
  std::vector<std::vector<int>> groups(product_of(pick(extent, false)));
  tiling.for_each_point(tile, [&](const Indices& position, std::int64_t slot) {
    std::int64_t group = 0;
    for (std::size_t axis = 0; axis < position.size(); ++axis) {
      if (!is_start[axis]) group = group * extent[axis] + position[axis] - origin[axis];
    }
    groups[group].push_back(static_cast<int>(slot));
  });
  return groups;
}

int count_other_outcomes(const Finished& orbit, const Finished& others) {
  std::vector<int> all(others.inputs.count);
  std::iota(all.begin(), all.end(), 0);
  Grouper first(orbit, {{0}});
  Grouper rest(others, {all});
  first.run();
  rest.run();
  const auto escapes_alone = [&](int row) {
    return others.regime(row) == Regime::escaped && orbit.regime(0) != Regime::escaped;
  };
  return first.count_unlike(rest) + static_cast<int>(std::ranges::count_if(all, escapes_alone));
}

void add_local_labels(Tile& tile, const StartAxes& axes, const Finished& orbits) {
  Grouper grouper(orbits, axes.groups_of(tile.index));
  grouper.run();
  // Clouds are needed only to match attractors across tiles, or to draw them over their basins.
  const bool holds_whole_groups =
      axes.pick(axes.tiling.tile, true) == axes.pick(axes.tiling.shape, true);
  const bool keeps_clouds = !holds_whole_groups || axes.pick(axes.tiling.shape, false).empty();
  ByteWriter notes;
  notes.put_list(grouper.labels);
  for (Group& group : grouper.groups) {
    notes.put(group.attractors.size());
    for (Attractor& attractor : group.attractors) {
      if (!keeps_clouds) attractor.points.clear();
      attractor.write(notes);
    }
  }
  tile.chunks.push_back({std::string(label_notes), std::move(notes.bytes)});
}

}  // namespace orbitscan
