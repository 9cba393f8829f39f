// The characteristic roots of a delay equation at rest: the rates at which its small changes grow.
//
// They are the eigenvalues of a collocation of their own (model/delays.hpp), of which only those
// are kept that it resolves. A root that grows at least at the rate s is an eigenvalue of A + sum
// of z_k B_k, for some z_k of sizes up to exp(-s tau_k). That bounds its frequency, and so shows
// whether one can have been missed.
#pragma once

#include <complex>

#include "engine/algebra/linear_algebra.hpp"
#include "engine/model/interpreter.hpp"
#include "engine/model/model.hpp"

namespace orbitscan {

/// x' = A x + sum of B_k x(t - tau_k), where each B_k has one column.
struct LinearDelays {
  struct Term {
    int variable = 0;
    double lag = 0;
    Vector column;
  };
  Matrix present;
  std::vector<Term> terms;
};

/// Each thread needs a copy of its own.
class DelayLinearizer {
 public:
  /// Of a flow, before or after it has been given its pasts.
  explicit DelayLinearizer(const Model& model);

  /// Only the terms that feed back on themselves are kept: no other changes a root.
  LinearDelays operator()(Interpreter::Inputs at_rest);

 private:
  struct Formulas;
  explicit DelayLinearizer(const Formulas& formulas);

  int n_;
  std::vector<int> variables_;  ///< [term]
  Interpreter values_;
};

struct DelayRoots {
  /// The fastest growing first, with none left out between them. There may be fewer than wanted.
  std::vector<std::complex<double>> leading;
  bool are_all = false;     ///< no delay feeds back, so that there are only finitely many
  bool grows = false;       ///< one does, although it may not be among them
  bool is_decided = false;  ///< one grows, or else none that was missed could
};

/// With so many `nodes`; or, if that is 0, with up to 128.
DelayRoots leading_roots(const LinearDelays& system, int wanted, int nodes = 0);

/// A bound on the frequency of the roots that grow at least at this `rate`.
double highest_frequency(const LinearDelays& system, double rate);

}  // namespace orbitscan
