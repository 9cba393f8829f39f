// What the signs of a model's terms prove: which variables cannot change their sign, and which
// vanish together.
//
// A siphon is a set of variables whose equations are all 0 wherever they all are, as in Angeli, De
// Leenheer and Sontag, "A Petri net approach to the study of persistence in chemical reaction
// networks", 2007. A population is a siphon of one. The exposed and the infected of an epidemic
// are a siphon of two: however scarce they get, they can recover.
#pragma once

#include <map>

#include "engine/model/interval.hpp"
#include "engine/model/model.hpp"

namespace orbitscan {

/// The `formula` where the `variable` is 0, with all the terms left out that then vanish.
NodeId at_zero(Graph& graph, NodeId formula, int variable);

/// g, for a `formula` that is the `variable` times g by its form; otherwise -1.
NodeId per_head(Graph& graph, NodeId formula, int variable);

/// For each variable, the first member of its least siphon, or -1. Only siphons at all parameters
/// are found, and only those of more than one variable and fewer than all. Empty if there is none.
std::vector<int> least_siphons(const Model& model);

/// What holds for one variable throughout an orbit.
struct SignFacts {
  /// It never gets negative, nor do the other members of a siphon that it is in.
  bool may_vanish = false;
  /// The same, but for inflows that do not depend on the state, such as immigration. Its equation
  /// then has no rounding error that is large beside its value.
  bool may_be_scarce = false;
};

class SignTest {
 public:
  explicit SignTest(const Model& model);

  /// [variable]. It is valid as long as the test is.
  const std::vector<SignFacts>& operator()(std::span<const double> parameters,
                                           std::span<const double> start);

  /// The signs that a value may have, as bits.
  using Signs = std::uint8_t;

 private:
  friend std::vector<int> least_siphons(const Model& model);

  struct Value {
    Signs signs;
    bool is_fixed;  ///< it depends on no variable but those that are 0
  };
  using Members = std::vector<bool>;

  SignTest(const Model& model, Graph graph);
  void evaluate(std::span<const Signs> variables);
  [[nodiscard]] Signs signs_of(const Node& node) const;
  template <class Test>
  [[nodiscard]] bool holds_for_formulas(std::size_t variable, Test test) const;
  std::vector<Signs> lasting_signs(std::span<const double> start);
  /// The greatest siphon within `members`, where the other variables have these `signs`.
  Members siphon_within(Members members, std::span<const Signs> signs, bool allows_inflow);

  bool is_flow_;
  std::vector<double> wraps_;
  std::vector<std::vector<int>>
      reset_outputs_;  ///< [variable]: of the program, after the equations
  Program program_;
  std::vector<int>
      state_free_;              ///< the program's nodes that have no variable, and whose users have
  IntervalInterpreter bounds_;  ///< of those
  std::vector<Value> values_;
  std::map<std::vector<Signs>, std::vector<SignFacts>> known_;
};

}  // namespace orbitscan
