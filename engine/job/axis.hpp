// What can be set or varied, and the values that an axis takes.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/job/settings.hpp"
#include "engine/model/model.hpp"

namespace orbitscan {

/// A parameter, or the starting value of a state variable.
struct Target {
  bool is_start = false;
  int index = 0;

  auto operator<=>(const Target&) const = default;  // NOLINT(modernize-use-nullptr)
};

/// The names that a user may set in one model.
class Targets {
 public:
  /// If `discretized`, the last parameter is the step, which also answers to `h` where that is
  /// free.
  Targets(const Model& model, bool discretized);

  [[nodiscard]] std::optional<Target> find(std::string_view name) const;
  /// Why `name` cannot be set, with the nearest name that can.
  [[nodiscard]] std::string refusal(std::string_view name) const;
  [[nodiscard]] Target require(std::string_view name, const Setting& setting) const;
  [[nodiscard]] const std::string& name(Target target) const;

 private:
  const Model& model_;
  std::map<std::string, Target> by_name_;
};

struct Axis {
  Target target;
  double from = 0;
  double to = 0;
  std::int64_t count = 0;
  bool logarithmic = false;
  std::vector<double> listed = {};  ///< if not empty, these are the values

  [[nodiscard]] double value(std::int64_t index) const;
  /// What follows "NAME=", in a form that reads back exactly.
  [[nodiscard]] std::string text() const;
};

constexpr double max_points = 1e11;

/// Reads NAME=FROM:TO:COUNT[:log] or NAME=V1,V2,... The count may be left out if a default is
/// given.
Axis parse_axis(const Setting& setting, const Targets& targets, std::int64_t default_count = 0);

/// Splits NAME=TEXT,NAME=TEXT,.. `form` is an example for messages.
std::vector<std::pair<std::string, std::string>> split_assignments(const Setting& setting,
                                                                   std::string_view form);

}  // namespace orbitscan
