#include "engine/solver/drift_free.hpp"

#include <cmath>

#include "engine/orbit/outputs/output.hpp"

namespace orbitscan {

OrbitProblem core_problem(const OrbitProblem& whole) {
  const Core& core = *whole.options.core;
  OrbitProblem problem{core.model, whole.options, whole.compiled.core(), traits_of(core.model)};
  OrbitOptions& options = problem.options;
  const bool gives_verdicts = core.judges_all || core.judges_open;
  options.exponents = gives_verdicts ? std::min(options.exponents, core.model.dimension()) : 0;
  options.stats = options.has_mean_rates();
  options.samples = core.model.is_flow ? options.samples : 0;
  options.trajectory_points = 0;
  options.keeps_ends = false;
  options.switches.clear();
  options.core = nullptr;
  SampleAt& at = options.sample_at;
  if (!core.formulas.empty()) at.formula = core.formulas[0];
  const auto place = std::ranges::find(core.kept, at.output) - core.kept.begin();
  at.output = at.output >= whole.model.dimension()
                  ? core.model.dimension()
                  : static_cast<int>(place % std::ssize(core.kept));
  return problem;
}

Inputs core_inputs(const Core& core, const Inputs& whole, double time) {
  Inputs inputs(core.model, whole.count);
  for (int row = 0; row < whole.count; ++row) {
    std::vector<double> state(whole.start[row].begin(), whole.start[row].end());
    core.measure_from_leaders(state, time);
    auto next = std::ranges::copy(whole.parameters[row], inputs.parameters[row].begin()).out;
    for (const int clock : core.clocks) *next++ = state[clock];
    for (const auto& [variable, first] : core.absolute_pasts) {
      for (int j = 0; j < core.model.pasts[0].count; ++j) state[first + j] -= state[variable];
    }
    for (std::size_t k = 0; k < core.kept.size(); ++k) {
      const double wrap = core.model.variables[k].wrap;
      inputs.start[row][k] =
          wrap > 0 ? apply(Op::mod, state[core.kept[k]], wrap) : state[core.kept[k]];
    }
  }
  return inputs;
}

namespace {

bool has_ended_early(const Verdict& verdict) {
  return is_lost(verdict.regime) || verdict.reason == Reason::escape_not_confirmed ||
         (verdict.doubts & bit_of(Doubt::given_up)) != 0;
}

/// Of a variable's size: two runs of a regular orbit that end further apart did not go the same
/// way.
constexpr double same_end = 1e-2;

/// Whether the core's orbit, if it is regular, ended where the whole model's did.
bool ends_alike(const Core& core, const Attempt& whole, int row, const Attempt& of_core, int from) {
  const Regime regime = of_core.verdicts[from].regime;
  if (!is_cycle(regime) && regime != Regime::quasiperiodic) return true;
  const std::span<const double> last = whole.results.find("final_state")[row];
  std::vector<double> end(last.begin(), last.end());
  core.measure_from_leaders(end, whole.results.lengths[row].total());
  for (int k = 0; k < core.model.own_dimension(); ++k) {
    const double wrap = core.model.variables[k].wrap;
    const double gap = end[core.kept[k]] - of_core.results.find("final_state")[from][k];
    const double size =
        wrap > 0 ? wrap : std::max(of_core.sizes.ever(from, k), of_core.sizes.influx(from, k));
    if (std::abs(wrap > 0 ? std::remainder(gap, wrap) : gap) > same_end * size) return false;
  }
  return true;
}

class Combiner {
 public:
  Combiner(const OrbitProblem& problem, Attempt& whole, const Attempt& of_core)
      : problem_(problem), core_(*problem.options.core), whole_(whole), of_core_(of_core) {}

  void adopt_verdict(int from, int row) {
    Results& results = whole_.results;
    const bool has_left_table = (whole_.verdicts[row].flags & beyond_table) != 0;
    whole_.verdicts[row] = of_core_.verdicts[from];
    whole_.paces[row] = of_core_.paces[from];
    for (const char* name : {"regime", "reason", "flags", "flag_reasons", "period", "cycle_time",
                             "cycle_time_error", "kaplan_yorke", "past_error", "nodes_to_try"})
      copy_dataset(name, of_core_.results, from, results, row);
    if (has_left_table) add_doubt(results, row, Doubt::beyond_table);
    if (problem_.options.keeps_ends) results.ends.ways[row].is_judged_by_core = true;
    if (problem_.options.exponents > 0) adopt_spectrum(from, row);
    if (problem_.model.is_flow && problem_.options.samples > 0) mend_samples(row);
  }

  void leave_undecided(int row) {
    Results& results = whole_.results;
    whole_.verdicts[row] = {.regime = Regime::undecided, .reason = Reason::core_parts_from_model};
    results.at<std::uint8_t>("regime")[row][0] = static_cast<std::uint8_t>(Regime::undecided);
    results.at<std::uint8_t>("reason")[row][0] =
        static_cast<std::uint8_t>(Reason::core_parts_from_model);
    results.at<std::int32_t>("period")[row][0] = 0;
    if (problem_.model.is_flow) results.at("cycle_time")[row][0] = missing;
  }

  void adopt_rates(int from, int row) {
    Results& results = whole_.results;
    const std::span<const double> means =
        of_core_.results.find("mean")[from].last(core_.rated.size());
    for (std::size_t k = 0; k < means.size(); ++k)
      results.at("mean_rate")[row][core_.rated[k]] = means[k];
    if (problem_.model.is_flow || problem_.model.dimension() > 1 || !problem_.options.stats) return;
    // A circle map. A cycle makes a whole number of turns.
    const double turns = means[0] / core_.model.variables[0].wrap;
    const int period = whole_.verdicts[row].period;
    results.at("rotation")[row][0] = period > 0 ? std::round(turns * period) / period : turns;
  }

 private:
  /// Each variable that the core lacks adds an exponent of exactly 0.
  void adopt_spectrum(int from, int row) {
    const std::span<const double> exponents = of_core_.results.find("lyapunov")[from];
    const std::span<const double> errors = of_core_.results.find("lyapunov_error")[from];
    std::size_t next = 0;
    int zeros = std::isnan(exponents[0]) ? 0 : core_.removed;
    for (int j = 0; j < problem_.options.exponents; ++j) {
      const bool has_more = next < exponents.size();
      const bool is_zero = zeros > 0 && !(has_more && exponents[next] >= 0);
      whole_.results.at("lyapunov")[row][j] = is_zero ? 0 : has_more ? exponents[next] : missing;
      whole_.results.at("lyapunov_error")[row][j] = is_zero ? 0 : has_more ? errors[next] : missing;
      zeros -= is_zero ? 1 : 0;
      next += is_zero ? 0 : 1;
    }
  }

  /// The whole model did not know that it was at rest; and a counter may have no events.
  void mend_samples(int row) {
    Results& results = whole_.results;
    const std::span<double> samples = results.at("samples")[row];
    const std::span<const double> last = results.at("final_state")[row];
    const Verdict& verdict = whole_.verdicts[row];
    if (verdict.regime == Regime::fixed_point && !problem_.options.sample_at.is_strobe()) {
      for (std::size_t at = 0; at < samples.size(); ++at) samples[at] = last[at % last.size()];
      std::ranges::fill(results.at("sample_time")[row], missing);
    } else if (!has_ended_early(verdict) && std::isnan(results.at("sample_time")[row].back())) {
      add_doubt(results, row, Doubt::too_few_events);
    }
  }

  const OrbitProblem& problem_;
  const Core& core_;
  Attempt& whole_;
  const Attempt& of_core_;
};

/// The whole model, for its states alone. Its counters may grow beyond the default bound.
Attempt attempt_for_states(Attempter follow, const OrbitProblem& problem, const Inputs& inputs,
                           const Attempt& of_core, const ProgressCallback& on_progress) {
  Attempt whole = blank_attempt(problem, inputs);
  for (const bool is_bounded : {true, false}) {
    const Rows rows = rows_where(all_rows(inputs.count), [&](int row) {
      return is_lost(of_core.verdicts[row].regime) != is_bounded;
    });
    if (rows.empty()) continue;
    OrbitProblem plain =
        is_bounded && !problem.options.bound_is_final ? with_wider_bound(problem) : problem;
    plain.options.exponents = 0;
    const Attempt some = follow(plain, inputs.subset(rows), on_progress);
    for (int k = 0; k < std::ssize(rows); ++k) whole.adopt(some, k, rows[k]);
  }
  return whole;
}

}  // namespace

Attempt attempt_without_drift(Attempter follow, const OrbitProblem& problem, const Inputs& inputs,
                              const ProgressCallback& on_progress) {
  if (!problem.options.core) return follow(problem, inputs, on_progress);
  const Core& core = *problem.options.core;
  const ProgressCallback still_busy = [&](double /*done*/) { on_progress(1); };
  Rows rows = all_rows(inputs.count);
  std::optional<Attempt> whole;
  const auto needs_verdict = [&](int row) {
    const Verdict& own = whole.value().verdicts[row];
    const bool is_open = own.regime == Regime::undecided || own.regime == Regime::unclassified;
    return !has_ended_early(own) && (core.judges_all || (core.judges_open && is_open));
  };
  // With angles alone, most orbits need no core.
  if (!core.judges_all) {
    whole = follow(problem, inputs, on_progress);
    rows = rows_where(rows, [&](int row) {
      return needs_verdict(row) ||
             (problem.options.has_mean_rates() && !has_ended_early(whole->verdicts[row]));
    });
    if (rows.empty()) return std::move(*whole);
  }
  const Attempt of_core = follow(core_problem(problem), core_inputs(core, inputs.subset(rows)),
                                 whole ? still_busy : on_progress);
  if (!whole) whole = attempt_for_states(follow, problem, inputs, of_core, still_busy);
  const auto combine = [&](const Attempt& source, int from, int row) {
    Combiner combiner(problem, *whole, source);
    if (needs_verdict(row)) combiner.adopt_verdict(from, row);
    if (problem.options.has_mean_rates() && !has_ended_early(whole->verdicts[row]))
      combiner.adopt_rates(from, row);
  };
  Rows parted;
  for (int k = 0; k < std::ssize(rows); ++k) {
    if (has_ended_early(whole->verdicts[rows[k]]) ||
        ends_alike(core, *whole, rows[k], of_core, k)) {
      combine(of_core, k, rows[k]);
    } else if (core.model.is_forced() && needs_verdict(rows[k])) {
      Combiner(problem, *whole, of_core).leave_undecided(rows[k]);
    } else if (!core.model.is_forced()) {
      parted.push_back(rows[k]);
    }
  }
  if (parted.empty()) return std::move(*whole);

  // A chaotic transient took the two apart. The core goes on from where the whole model ended.
  Inputs ends = inputs.subset(parted);
  for (int k = 0; k < ends.count; ++k)
    std::copy_n(whole->results.find("final_state")[parted[k]].begin(), ends.start.width(),
                ends.start[k].begin());
  const Attempt later =
      follow(core_problem(problem), core_inputs(core, ends, problem.options.total()), still_busy);
  for (int k = 0; k < ends.count; ++k) {
    const bool rests_only_later = later.verdicts[k].regime == Regime::fixed_point &&
                                  !ends_alike(core, *whole, parted[k], later, k);
    if (!rests_only_later) combine(later, k, parted[k]);
    if (rests_only_later && needs_verdict(parted[k]))
      Combiner(problem, *whole, later).leave_undecided(parted[k]);
  }
  return std::move(*whole);
}

}  // namespace orbitscan
