// Every branch of a flow's cycles along one parameter, and the bifurcations on them.
#pragma once

#include "engine/continuation/crew.hpp"
#include "engine/cycles/branch.hpp"

namespace orbitscan::cycles {

/// What branches start from.
struct Starts {
  std::vector<Event> hopf_points;
  std::vector<OrbitPath> paths;
  std::vector<Site> rests;  ///< of a forced flow
};

struct Branch {
  Line line;
  int period = 1;
};

/// Branches also start from the bifurcations of others: at a period doubling, up to the window's
/// `max_period`.
std::vector<Branch> follow_branches(const CycleWindow& window, const Starts& starts, Crew& crew);

/// With its events and stalls.
void add_to_diagram(const Branch& branch, Diagram& diagram);

/// Drops the events of `line` that one of the `known` has too.
void drop_known_events(Line& line, const std::vector<Branch>& known, const VariableSizes& sizes);

/// Whether most of `line` lies on one of the `known`, of its own kind.
bool is_retraced(const Line& line, const std::vector<Branch>& known, const VariableSizes& sizes);

}  // namespace orbitscan::cycles
