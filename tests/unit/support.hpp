// What the unit tests share.
#pragma once

#include <gtest/gtest.h>

#include <random>

#include "engine/model/interpreter.hpp"
#include "engine/model/reader.hpp"
#include "engine/support/error.hpp"

namespace orbitscan {

/// The message of the InputError that `action` throws.
inline std::string refusal_of(const std::function<void()>& action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(accepted)";
}

inline testing::AssertionResult mentions(const std::string& text, std::string_view part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << '"' << text << "\" lacks \"" << part << '"';
}

/// The model's equations at its own start.
inline std::vector<double> equations_at_start(const Model& model) {
  return Interpreter(model.graph, model.equations())({model.parameter_values(), model.start()});
}

/// Formulas in x, y and a that use every kind of operation and are finite everywhere.
class RandomFormulas {
 public:
  explicit RandomFormulas(unsigned seed) : random_(seed) {}

  double uniform(double low, double high) {
    return std::uniform_real_distribution(low, high)(random_);
  }

  std::string formula(int depth) {
    static const std::vector<std::string> leaves{"x", "y", "x", "y", "a", "0.7", "2"};
    static const std::vector<std::string> forms{
        "(#+#)",
        "(#-#)",
        "(#*#)",
        "(-#)",
        "(#/(2+#^2))",
        "sin(#)",
        "cos(#)",
        "tanh(#)",
        "atan(#)",
        "exp(sin(#))",
        "(1-exp(sin(#)))",
        "sqrt(1+#^2)",
        "log(2+#^2)",
        "log10(2+#^2)",
        "(1.5+sin(#))^cos(#)",
        "abs(#)",
        "min(#,#)",
        "max(#,#)",
        "mod(#,1.3)",
        "if(#>#)then(#)else(#)",
        "atan2(#,2+#^2)",
        "erf(#)",
        "erfc(#)",
        "sinh(sin(#))",
        "cosh(cos(#))",
        "asin(sin(#)/2)",
        "acos(cos(#)/2)",
        "tan(sin(#))",
        "lgamma(2+sin(#))",
        "besselj(1,#)",
        "besseli(0,sin(#))",
        "bessely(1,2+sin(#))",
        "(heav(#)*#)",
        "(sign(#)+flr(#))",
    };
    if (depth == 0) return leaves[random_() % leaves.size()];
    std::string text;
    for (const char c : forms[random_() % forms.size()]) {
      text += c == '#' ? concat('(', formula(depth - 1), ')') : concat(c);
    }
    return text;
  }

 private:
  std::mt19937 random_;
};

}  // namespace orbitscan
