// A map or a flow, ready to be differentiated, interpreted or compiled.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "engine/model/graph.hpp"
#include "engine/support/remark.hpp"

namespace orbitscan {

struct Parameter {
  std::string name;
  double value = 0;
  /// It fixes the length of a sum or the reach of a shift, so only the file can change it.
  bool structural = false;
};

struct Variable {
  std::string name;
  double start = 0;
  NodeId equation = -1;       ///< the next value for a map, the rate of change for a flow
  double wrap = 0;            ///< the period of an angle (`@ fold`, or a map's `mod`), or 0
  NodeId start_formula = -1;  ///< stands for `start`, if that follows some parameters
  NodeId history = -1;        ///< its value before the start, a formula in t; with none, 0
  /// The least and the greatest of its longest delay, over all the points of a job.
  double least_lag = 0;
  double greatest_lag = 0;
};

/// The hidden variables that hold the past of a delayed one. delays.hpp describes them.
struct Past {
  int variable = 0;
  int first = 0;
  int count = 0;
  NodeId span = -1;  ///< of a flow: the time that they cover
  /// The nodes hold u(t - s) - u(t). For a flow's angle u = x, and that difference does not wrap.
  bool is_relative = false;
  bool is_logarithmic = false;  ///< for a flow's population, u = ln x
};

/// A place where a table is read.
struct Lookup {
  std::string table;
  NodeId argument = -1;
  double low = 0;  ///< of the table's range
  double high = 0;
};

struct Auxiliary {
  std::string name;
  NodeId value = -1;
};

/// A `global` statement: where the condition passes through 0, variables jump.
struct Reset {
  int direction = 0;  ///< 1 upwards, -1 downwards, 0 either way or at the start
  NodeId condition = -1;
  NodeId side = -1;              ///< its sign
  std::map<int, NodeId> values;  ///< [variable], from the state before the jump
};

/// A named `set` of the model file. Its values are still text: it may also hold XPPAUT's options.
struct Preset {
  std::string name;
  std::vector<std::pair<std::string, std::string>> items;
};

/// Of a value or a formula that XPPAUT takes otherwise than mathematics does.
enum class Reading { formula, xppaut };

/// For a flow in fixed steps.
enum class Scheme { none, euler, heun, rk4 };

/// How a model's text is to be read.
struct ModelOptions {
  std::optional<Reading> reading;
  std::vector<std::string> frozen;  ///< variables that become parameters
  /// The text of each table's file, by the table's name in lower case. Others are read from disk.
  std::map<std::string, std::string> tables = {};
};

struct Model {
  std::string name;  ///< a built-in name or a path
  std::string text;
  std::string fingerprint;         ///< of the statements, whatever their comments, case and spacing
  ModelOptions options;            ///< those that made a difference
  std::vector<Remark> remarks;     ///< on what was passed over or put right
  double start_time = 0;           ///< `@ t0`. The graph's time counts from it
  double usual_run = 0;            ///< `@ total`, or 0
  double usual_step = 0;           ///< `@ dt`, or 0
  bool step_suits_scheme = false;  ///< it was given, and for `usual_scheme`
  Scheme usual_scheme = Scheme::rk4;  ///< `@ meth`, if that is one of them
  bool is_flow = false;               ///< otherwise it is a map
  int seed = -1;  ///< the parameter that chooses its random numbers, if it has any
  Graph graph;
  std::vector<Parameter> parameters;
  std::vector<Variable> variables;
  std::vector<Auxiliary> auxiliaries;
  std::vector<Reset> resets;
  std::vector<Lookup> lookups;
  std::vector<Past> pasts;                ///< their variables come last
  std::vector<NodeId> delayed_equations;  ///< with their `Op::delay`, before `with_pasts`
  std::set<std::string> names;            ///< all that formulas can use, in lower case
  std::vector<Preset> presets;
  std::map<std::string, std::string> hints;  ///< from "#: name = value" comments

  [[nodiscard]] int dimension() const { return static_cast<int>(variables.size()); }
  /// Without the variables of its pasts.
  [[nodiscard]] int own_dimension() const { return pasts.empty() ? dimension() : pasts[0].first; }
  [[nodiscard]] std::vector<NodeId> equations() const;
  [[nodiscard]] std::vector<NodeId> auxiliary_values() const;
  /// The side and the values of each reset.
  [[nodiscard]] std::vector<NodeId> reset_formulas() const;
  /// All that moves the state: the equations, and then those.
  [[nodiscard]] std::vector<NodeId> dynamics() const;
  /// Those, and then the aux quantities.
  [[nodiscard]] std::vector<NodeId> formulas() const;
  /// `Graph::rewrite`, for all of them.
  void rewrite(const std::function<NodeId(const Node&)>& rule);
  [[nodiscard]] bool has_timed_resets() const;
  /// Whether the dynamics use `t`.
  [[nodiscard]] bool is_forced() const;
  /// Whether they still do at these parameters, where an amplitude may be 0.
  [[nodiscard]] bool is_forced_at(std::span<const double> values) const;
  /// Whether the dynamics at `values` depend on a node for which `is_source` holds.
  [[nodiscard]] bool uses_at(
      std::span<const double> values,
      const std::function<bool(const Node&, const Node& second)>& is_source) const;
  [[nodiscard]] std::vector<double> parameter_values() const;
  [[nodiscard]] std::vector<double> start() const;
  [[nodiscard]] std::vector<double> wraps() const;
  [[nodiscard]] std::vector<std::string> variable_names() const;
  /// "Outputs" are the state variables, then the aux quantities.
  [[nodiscard]] std::size_t outputs() const { return variables.size() + auxiliaries.size(); }
  [[nodiscard]] std::vector<std::string> output_names() const;
};

}  // namespace orbitscan
