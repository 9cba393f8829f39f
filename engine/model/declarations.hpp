// What a model file's statements declare, before any name is looked up.
#pragma once

#include <string>
#include <vector>

#include "engine/model/table_file.hpp"
#include "engine/model/values.hpp"

namespace orbitscan {

struct Assignment {
  Token name;
  WrittenValue value;
  bool is_history = false;  ///< written x(0)=, which also gives the values before the start
};

struct Definition {
  Token name;
  Formula formula;
  std::vector<Token> arguments = {};  ///< of a user function
  bool is_difference = false;         ///< written x(t+1)=
};

/// table NAME FILE, or table NAME % COUNT LOW HIGH FORMULA
struct TableDeclaration {
  Definition definition;
  TablePoints points = {};
  Token file = {};
};

struct PresetDeclaration {
  Token name;
  std::vector<std::pair<std::string, std::string>> items;
};

/// global DIRECTION CONDITION {NAME=FORMULA; ..}
struct ResetDeclaration {
  Place place = 0;
  int direction = 0;
  Formula condition;
  std::vector<Definition> assignments;
};

struct Declarations {
  std::vector<Assignment> parameters;
  std::vector<Assignment> numbers;
  std::vector<Token> wieners;
  std::vector<Token> constants;    ///< those three and the derived parameters, in the file's order
  std::vector<Assignment> starts;  ///< one with a formula and no text is XPPAUT's formula too
  std::vector<Definition> equations;
  std::vector<Definition> derived;        ///< !name=
  std::vector<Definition> intermediates;  ///< name=
  std::vector<Definition> functions;
  std::vector<Definition> auxiliaries;
  std::vector<TableDeclaration> tables;
  std::vector<ResetDeclaration> resets;
  std::vector<PresetDeclaration> presets;
  std::vector<Token> folded;  ///< @ fold=
  double fold_period = 0;     ///< @ tor_per=, or 0
  double start_time = 0;      ///< @ t0=
  double total = 0;           ///< @ total=
  double step = 0;            ///< @ dt=
  std::string method;         ///< @ meth=, in lower case

  [[nodiscard]] bool is_discrete() const { return method.starts_with('d'); }
};

Declarations read_declarations(const Source& source, const std::vector<Line>& statements,
                               ReadingChoice& choice, Problems& problems);

}  // namespace orbitscan
