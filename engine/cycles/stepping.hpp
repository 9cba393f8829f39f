// The length of the steps along a line of cycles, whether a branch or a curve.
#pragma once

#include "engine/cycles/endings.hpp"

namespace orbitscan::cycles {

class StepLength {
 public:
  explicit StepLength(double first) : length_(first) {}

  /// For a step along the unit `tangent`. It ends on the window's edge, if it would pass that.
  double limit(const Cycle& cycle, const Vector& tangent, const CycleMetric& metric,
               const Amplitude& amplitude) {
    const auto largest = [&](long first, long count) {
      return tangent.segment(first, count).cwiseAbs().maxCoeff();
    };
    length_ =
        std::min({length_, longest_step / metric.state_length(tangent),
                  longest_parameter_step / largest(cycle.parameters_at(), cycle.parameter_count()),
                  longest_step_stretch / largest(cycle.length_at(0), cycle.intervals()),
                  amplitude.longest_step()});
    edge = -1;
    for (long k = 0; k < cycle.parameter_count(); ++k) {
      const double slope = tangent[cycle.parameters_at() + k];
      const double room = std::max(slope > 0 ? 1 - cycle.shares()[k] : cycle.shares()[k], 0.0);
      if (room >= length_ * std::abs(slope) || std::abs(slope) < vertical) continue;
      length_ = room / std::abs(slope);
      edge = k;
    }
    return length_;
  }

  /// Whether the edge is so near that the line has reached it. The model is often singular there.
  [[nodiscard]] bool is_at_edge() const { return edge >= 0 && length_ < fine_step; }
  /// Returns whether it can still be shortened.
  bool shorten() { return (length_ /= 2) >= shortest_step; }
  /// After a step in which the tangent turned by this angle.
  void adapt(double turn) { length_ *= std::clamp(usual_turn / turn, 0.5, step_growth); }

  long edge = -1;  ///< the parameter whose range the step ends on

 private:
  double length_;
};

/// A step that was not meant to end on the window's edge may still be corrected to beyond it.
inline bool overshoots(const Cycle& cycle) {
  return (cycle.shares().array() - 0.5).abs().maxCoeff() > 0.5 + same_parameter;
}

inline double angle_between(const Vector& a, const Vector& b, const CycleMetric& metric) {
  return 2 * std::asin(std::min(metric.length(metric.unit(a) - metric.unit(b)) / 2, 1.0));
}

/// Whether the last step of a `line` passes the cycle that it started from.
inline bool has_closed(const std::vector<Vertex>& line, const VariableSizes& sizes) {
  if (std::ssize(line) < fewest_steps_to_close) return false;
  const Signature& start = line[0].signature;
  const Signature& last = line[line.size() - 2].signature;
  const std::optional<double> share = passes_by(last, line.back().signature, start, sizes);
  // Steps along a canard can be too short to have left the start.
  const auto is_away = [&](const Vertex& vertex) {
    return start.offset_to(vertex.signature, sizes).norm() > branch_width / branch_bow;
  };
  return share && *share > 0 && *share < 1 && std::ranges::any_of(line, is_away) &&
         last.offset_to(line.back().signature, sizes)
                 .dot(start.offset_to(line[1].signature, sizes)) > 0;
}

}  // namespace orbitscan::cycles
