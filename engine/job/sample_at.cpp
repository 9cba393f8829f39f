#include "engine/job/sample_at.hpp"

#include <algorithm>

#include "engine/model/interpreter.hpp"
#include "engine/model/reader.hpp"
#include "engine/support/encoding.hpp"

namespace orbitscan {

SampleAt read_sample_at(Model& model, const Settings& settings, OptionReader& options) {
  const Setting* given = settings.find("sample-at");
  const Setting setting =
      given != nullptr ? *given : Setting{"sample-at", "max:" + model.variables[0].name};
  if (lower_case(trim(setting.value)) == "reset") {
    if (model.resets.empty()) setting.fail("the model has no resets (global)");
    options.record("sample-at", "reset");
    return {.kind = SampleAt::Kind::reset};
  }
  const std::vector<std::string> kinds{"max", "min", "up", "down", "every"};
  const auto colon = setting.value.find(':');
  const auto kind = std::ranges::find(kinds, lower_case(trim(setting.value.substr(0, colon))));
  if (colon == std::string::npos || kind == kinds.end()) {
    setting.fail("write max:VAR, min:VAR, up:EXPR, down:EXPR, every:EXPR or reset");
  }
  std::string what = plain_symbols(trim(setting.value.substr(colon + 1)));
  SampleAt at;
  at.kind = static_cast<SampleAt::Kind>(kind - kinds.begin());
  if (at.is_extremum()) {
    const std::vector<std::string> names = model.output_names();
    const auto found = std::ranges::find(names, lower_case(what), lower_case);
    if (found == names.end()) {
      setting.fail("the model has no variable or aux quantity ", quote(what), '.',
                   suggestion(what, names));
    }
    at.output = static_cast<int>(found - names.begin());
  } else {
    at.formula = parse_in_model(model, what, setting.label());
    const bool moves = model.graph.depends(at.formula, on_variable | on_time);
    if (moves && at.is_strobe()) setting.fail("a strobe's period can depend only on parameters");
    if (!moves && !at.is_strobe()) {
      setting.fail("this never changes along an orbit, so it cannot cross zero");
    }
    if (at.is_strobe() && !model.graph.depends(at.formula, on_parameter) &&
        !(Interpreter(model.graph, {at.formula})({})[0] > 0)) {
      setting.fail("a strobe's period must be positive");
    }
  }
  std::erase_if(what, [](char c) { return c == ' ' || c == '\t'; });
  options.record("sample-at", concat(*kind, ':', what));
  return at;
}

}  // namespace orbitscan
