// Turns formulas into nodes of a model's graph: looks names up, and writes out sums and calls.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "engine/model/declarations.hpp"
#include "engine/model/model.hpp"
#include "engine/model/tables.hpp"

namespace orbitscan {

class Resolver {
 public:
  /// The lists along which `shift` counts, each in order of declaration.
  enum class Family { constants, variables };

  Resolver(const Source& source, Model& model, const Problems* problems = nullptr);

  void declare(const Token& name, Family family, NodeId node);
  /// One whose formula is resolved by `define`; or, if it `may_be_used_early`, at its first use.
  void declare(const Definition& quantity, Family family, bool may_be_used_early);
  /// Puts a family's members, all of them, in another order.
  void reorder(Family family, const std::vector<Token>& names);
  NodeId define(const Definition& quantity);
  /// The quantities that were used above their definitions.
  [[nodiscard]] const std::vector<Token>& used_early() const { return used_early_; }
  void declare_function(const Definition& function);
  void declare_table(const Definition& definition, const DeclaredTable& table);
  /// A new random term. The model must have a seed.
  NodeId draw(Op kind, Place place);

  /// From now on a declared name stands for `node`.
  void rebind(const std::string& name, NodeId node) { symbols_.at(lower_case(name)).node = node; }

  NodeId resolve(const Formula& formula);
  /// The same, but its random numbers are drawn only once.
  NodeId resolve_start(const Formula& formula);
  /// Checks a function's body, so that a fault is reported even if nothing calls it.
  void check_function(const Definition& function);
  /// Resolves a formula from another text, such as an option, with the same names.
  NodeId resolve_text(const Source& other);
  /// The value of a node that depends on parameters at most, at their values in the file.
  double value_of(NodeId node, Place place, std::string_view what);

 private:
  struct Symbol {
    Token name;
    NodeId node = -1;
    const Definition* function = nullptr;
    Family family = Family::constants;
    int position = 0;
    const Definition* quantity = nullptr;
    bool may_be_used_early = false;
    bool has_failed = false;
    std::optional<DeclaredTable> table = {};  ///< then `function` is its definition
    int random_term = 0;                      ///< which all a table's random numbers share
  };
  /// Where random numbers are drawn only once.
  struct FixedDraws {
    int term = 0;
    NodeId counter = -1;  ///< of the next one
  };
  using Locals = std::map<std::string, NodeId>;

  Symbol& add_symbol(const Token& name);
  NodeId run(const Formula& formula, std::size_t begin, std::size_t end, Locals& locals);
  NodeId look_up(const Term& term, const Locals& locals);
  NodeId value_of_symbol(Symbol& symbol, Place place);
  NodeId resolve_quantity(Symbol& symbol);
  void start_afresh();
  NodeId call(const Term& term, const std::vector<NodeId>& arguments);
  NodeId call_function(const Term& term, const Definition& function, Locals locals);
  NodeId read_table(const Term& term, const Symbol& symbol, NodeId x);
  NodeId delay(const Term& term, NodeId value, NodeId lag);
  int new_random_term(Place place);
  NodeId sum(const Formula& formula, std::size_t head, NodeId first, NodeId last, Locals& locals);
  NodeId shift(const Term& term, NodeId offset);
  int whole_number(NodeId node, Place place, std::string_view what);
  [[noreturn]] void unknown(const Term& term, const Locals& locals) const;

  const Source* source_;
  const Problems* problems_;
  Model& model_;
  Graph& graph_;
  std::map<std::string, Symbol> symbols_;
  std::map<Family, std::vector<Symbol*>> families_;
  std::vector<Symbol*> in_progress_;  ///< each needs the next
  std::vector<Token> used_early_;
  std::vector<const Definition*> calls_;
  bool only_checking_ = false;
  int depth_ = 0;
  int terms_ = 0;
  int random_terms_ = 0;
  std::optional<FixedDraws> fixed_draws_;
};

/// The finite value of a formula such as `8/3` or `2*pi`. `origin` names it in messages.
double evaluate_constant(std::string_view text, std::string_view origin);

}  // namespace orbitscan
