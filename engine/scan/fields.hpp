// The datasets of a scan: the one list that the file's layout and its tiles are both made from.
#pragma once

#include <array>

#include "engine/orbit/results.hpp"
#include "engine/store/layout.hpp"

namespace orbitscan {

struct Field {
  const char* name;
  const char* long_name;
  std::array<const char*, 2> inner{};  ///< its dimensions after the grid's
  Type type = Type::float64;
};

/// Calls `visit(field, member)` with a pointer to each table of Results.
template <class Visit>
void for_each_field(Visit visit) {
  visit(Field{"lyapunov", "Lyapunov exponent", {"exponent"}}, &Results::lyapunov);
  visit(Field{"lyapunov_error", "standard error of the exponent", {"exponent"}},
        &Results::lyapunov_error);
  visit(Field{"kaplan_yorke", "Kaplan-Yorke dimension"}, &Results::kaplan_yorke);
  visit(Field{"regime", "regime", {}, Type::uint8}, &Results::regime);
  visit(Field{"flags", "warnings", {}, Type::uint16}, &Results::flags);
  visit(Field{"period", "minimal period", {}, Type::int32}, &Results::period);
  visit(Field{"samples", "samples of the attractor", {"sample", "variable"}}, &Results::samples);
  visit(Field{"sample_time", "time of the sample", {"sample"}}, &Results::sample_time);
  visit(Field{"trajectory", "end of the run", {"time", "variable"}}, &Results::trajectory);
  visit(Field{"final_state", "final state", {"variable"}}, &Results::final_state);
  visit(Field{"escape_time", "time of escape"}, &Results::escape_time);
  visit(Field{"cycle_time", "duration of one cycle"}, &Results::cycle_time);
  visit(Field{"minimum", "minimum", {"variable"}}, &Results::minimum);
  visit(Field{"maximum", "maximum", {"variable"}}, &Results::maximum);
  visit(Field{"mean", "mean", {"variable"}}, &Results::mean);
  visit(Field{"rotation", "rotation number"}, &Results::rotation);
}

}  // namespace orbitscan
