// Formulas whose values cannot underflow: each is a mantissa times exp(scale), and both are nodes.
//
// So x y / (x + y) keeps its digits where x and y are e^-5000.
#pragma once

#include "engine/model/graph.hpp"

namespace orbitscan {

struct Wide {
  NodeId mantissa = -1;
  NodeId scale = -1;
  bool may_be_large = false;  ///< the scale may be positive
};

class WideArithmetic {
 public:
  explicit WideArithmetic(Graph& graph) : g_(graph), zero_(graph.constant(0)) {}

  /// The formulas `roots`, with these values for the first variables and tangent components.
  std::vector<Wide> widen(const std::vector<NodeId>& roots, const std::vector<Wide>& variables,
                          const std::vector<Wide>& tangent = {});

  [[nodiscard]] Wide plain(NodeId value) const { return {value, zero_}; }
  /// The value as one number, which may underflow.
  NodeId narrow(Wide a);
  /// 0 / 0 is 0, and so is 0 times 1 / 0: a population that is absent eats nothing, and is not
  /// eaten.
  Wide multiply(Wide a, Wide b);
  Wide divide(Wide a, Wide b);
  Wide choose(NodeId condition, Wide a, Wide b);

 private:
  /// Two mantissas on one scale.
  struct Aligned {
    NodeId a;
    NodeId b;
    NodeId scale;
  };

  Aligned align(Wide a, Wide b);
  Wide apply(Op op, Wide a, Wide b, Wide c);
  Wide vanishing_function(Op op, Wide a);
  NodeId select(NodeId condition, NodeId a, NodeId b) {
    return g_.make(Op::select, condition, a, b);
  }

  Graph& g_;
  NodeId zero_;
};

}  // namespace orbitscan
