#include "engine/equilibria/delayed.hpp"

#include <algorithm>

namespace orbitscan {

void judge_with_delays(const LinearDelays& system, int wanted, int nodes,
                       Equilibrium& equilibrium) {
  const DelayRoots roots = leading_roots(system, wanted, nodes);
  // A root at 0 is one with or without the delays.
  const bool is_degenerate = std::ranges::count(equilibrium.eigenvalues, Complex(0)) > 0;
  Stability& type = equilibrium.type;
  type = !roots.is_decided        ? Stability::undecided
         : is_degenerate          ? Stability::non_hyperbolic
         : !roots.leading.empty() ? stability_of(roots.leading, false)
         : roots.grows            ? Stability::saddle
                                  : Stability::sink;
  if (type == Stability::source) type = Stability::saddle;
  equilibrium.eigenvalues = roots.leading;
  equilibrium.is_flow_sink = false;
  equilibrium.steps.reset();
}

}  // namespace orbitscan
