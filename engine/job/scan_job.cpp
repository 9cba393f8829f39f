#include "engine/job/scan_job.hpp"

#include <algorithm>
#include <cmath>

#include "engine/classify/pasts.hpp"
#include "engine/job/extent.hpp"
#include "engine/job/option_reader.hpp"
#include "engine/job/sample_at.hpp"
#include "engine/job/starts.hpp"
#include "engine/model/delays.hpp"
#include "engine/model/interpreter.hpp"
#include "engine/model/limits.hpp"
#include "engine/model/noise.hpp"

namespace orbitscan {
namespace {

/// Samples times variables, for one orbit: 128 MiB.
constexpr double max_sample_values = 1 << 24;

/// The default --samples: for one orbit, and for a diagram over one axis.
constexpr double orbit_samples = 5000;
constexpr double diagram_samples = 200;
/// The `trajectory` of one orbit of a flow: at most so many points, over at most this time.
constexpr double trajectory_points = 20'001;
constexpr double trajectory_span = 500;
/// Under noise that time is lengthened to hold so many fixed steps, if the run has them.
constexpr double least_trajectory_steps = 1000;
/// The default --effort, where no length is given; and with --precision.
constexpr double usual_effort = 64;
constexpr double effort_for_precision = 1000;
/// Of a flow's transient: a shorter --length would be lost in the rounding of the time.
constexpr double least_length = 1e-9;
/// With delays: the exponents that a job is first tried with, and the nodes that each one needs.
constexpr int first_exponents = 4;
constexpr int nodes_per_exponent = 2;

class ScanJobReader {
 public:
  ScanJobReader(const Settings& settings, const Notify& notify)
      : settings_(settings),
        notify_(notify),
        job_{make_study(settings, notify)},
        options_("scan", settings, is_flow()) {
    read_lengths();
    read_starts();
    read_follow();
    if (is_flow()) job_.orbit.sample_at = read_sample_at(model(), settings, options_);
    read_pasts_and_noise();
    read_grouping();
    read_outputs();
    if (is_flow()) read_flow_options();
    if (is_flow() && job_.noisy) read_noisy_flow();
    read_effort();

    if (job_.orbit.may_stop_on_curves()) options_.pass_over("length");
    job_.orbit.keeps_ends =
        job_.groups || job_.follow || (job_.study.axes.empty() && job_.study.points.rows() == 0);
    job_.options = options_.lines();
  }

  ScanJob& job() { return job_; }

 private:
  [[nodiscard]] Model& model() { return job_.study.model; }
  [[nodiscard]] bool is_flow() const { return job_.study.model.is_flow; }

  [[nodiscard]] bool is_given(std::string_view name) const {
    return settings_.find(name) != nullptr;
  }

  void read_lengths() {
    OrbitOptions& orbit = job_.orbit;
    orbit.transient = options_.number("transient");
    orbit.length =
        options_.number("length", {.least = is_flow() ? least_length * orbit.transient : 1});
    orbit.length_is_final = is_flow() || settings_.find("length") != nullptr;
    orbit.bound = options_.number("bound");
    orbit.bound_is_final = settings_.find("bound") != nullptr;
    if (!orbit.bound_is_final) options_.pass_over("bound");
    orbit.shortcuts = !options_.flag("no-shortcuts");
  }

  /// What is not given is not recorded either, so that the job file asks for the same.
  void read_effort() {
    OrbitOptions& orbit = job_.orbit;
    const bool has_lengths = is_given("transient") || is_given("length");
    orbit.fits_time_scale = !has_lengths;
    if (!has_lengths) {
      for (const char* name : {"transient", "length"}) options_.pass_over(name);
    }
    if (is_given("precision")) {
      orbit.precision = options_.number("precision");
      if (orbit.exponents == 0)
        settings_.find("precision")
            ->fail("it is that of the largest exponent, which --exponents 0 leaves out");
    }
    const double most = std::max(1.0, std::floor(option_named("length").most / orbit.total()));
    const double usual = is_given("precision") ? effort_for_precision
                         : has_lengths         ? 1
                                               : usual_effort;
    orbit.effort = options_.number("effort", {.usual = std::min(usual, most), .most = most});
    if (orbit.effort == std::min(usual, most)) options_.pass_over("effort");
    if (is_flow() && orbit.lengths_may_differ() && !orbit.max_steps_is_final)
      options_.pass_over("max-steps");
  }

  void read_pasts_and_noise() {
    CoreRequest request;
    if (job_.orbit.sample_at.is_strobe()) request.formulas = {job_.orbit.sample_at.formula};
    if (may_be_noisy(job_.study)) job_.noisy = noisy_model(job_.study, request);
    job_.orbit.has_fixed_steps = is_flow() && job_.noisy;
    if (has_state_dependent_white_noise(job_.study.flow.value_or(model())) && job_.noisy) {
      notify_(Remark::warning(
          "wiener_is_ito",
          "the strength of the white noise depends on the state, and 'wiener' is taken in Ito's "
          "sense. XPPAUT gives Stratonovich's, unless its method is euler."));
    }
    const Setting* nodes = settings_.find("nodes");
    if (nodes != nullptr && !has_delays(model())) nodes->fail("the model has no delays");
    set_nodes(job_, nodes != nullptr ? static_cast<int>(options_.number("nodes")) : first_nodes);
    job_.chooses_nodes = nodes == nullptr && job_.nodes > 0;
  }

  /// A number that the job chooses is not recorded, so that its job file chooses it again.
  void read_exponents() {
    const Setting* given = settings_.find("exponents");
    const bool all = given != nullptr && lower_case(given->value) == "all";
    if (all && job_.nodes > 0) given->fail("a flow with delays has infinitely many: give a number");
    const double n = job_.model.dimension();
    const double most = job_.chooses_nodes ? double{limits::most_nodes} / nodes_per_exponent : n;
    const bool has_pasts = !job_.model.pasts.empty();
    const double usual = has_pasts ? std::min<double>(n, first_exponents) : n;
    if (all) options_.record("exponents", to_text(n));
    const int count =
        static_cast<int>(all ? n : options_.number("exponents", {.usual = usual, .most = most}));
    job_.orbit.exponents = count;
    job_.chooses_exponents = given == nullptr && has_pasts && n > count && !job_.noisy;
    if (given == nullptr && has_pasts) options_.pass_over("exponents");
    if (job_.chooses_nodes && count * nodes_per_exponent > job_.nodes)
      set_nodes(job_, count * nodes_per_exponent);
  }

  void read_noisy_flow() {
    const Setting* at = settings_.find("sample-at");
    if (at != nullptr && !job_.orbit.sample_at.is_strobe())
      at->fail(
          "a noisy orbit has extrema and crossings at every step, so it is sampled at fixed times: "
          "write every:PERIOD");
    if (at == nullptr) options_.pass_over("sample-at");
    Model flow = model();
    const Parameter& step = flow.parameters.back();
    const NodeId formula =
        flow.graph.input(Op::parameter, static_cast<int>(flow.parameters.size()) - 1);
    OrbitOptions& orbit = job_.orbit;
    for_each_setting(job_.study, flow, formula, [&](std::span<const double> parameters) {
      const double own = parameters.back();
      if (own <= orbit.length && orbit.total() <= option_named("length").most * own) return;
      throw InputError(
          "the noise's ", step.name, " is ", own,
          ", but it must be positive, no longer than --length, and at least 1e-15 of the run");
    });
    if (orbit.trajectory_points > 0) {
      const double steps =
          std::max(std::round(orbit.trajectory_span / step.value),
                   std::min(least_trajectory_steps, std::round(orbit.length / step.value)));
      const double stride = std::ceil(steps / (orbit.trajectory_points - 1));
      orbit.trajectory_points = static_cast<int>(steps / stride) + 1;
      orbit.trajectory_span = (orbit.trajectory_points - 1) * stride * step.value;
    }
  }

  void read_outputs() {
    OrbitOptions& orbit = job_.orbit;
    const Study& study = job_.study;
    read_exponents();
    orbit.stats = options_.flag("stats");
    for (const Option& option : all_options()) {
      if (option.role == OptionRole::output && options_.flag(option.name))
        orbit.switches.push_back(option.name);
    }

    // The starts at each point, and the two directions, are drawn in one diagram: they are no axes.
    const std::size_t axes = study.axes.size() + (study.points.rows() > 0 ? 1 : 0);
    const bool single = axes == 0 && job_.starts.rows() == 0;
    const double most = std::floor(max_sample_values / static_cast<double>(model().outputs()));
    double usual = std::min(single ? orbit_samples : axes <= 1 ? diagram_samples : 0.0, most);
    if (!is_flow()) usual = std::min(usual, orbit.length);
    orbit.samples = static_cast<int>(options_.number("samples", {.usual = usual, .most = most}));
    if (!is_flow() && orbit.samples > orbit.total() + 1) {
      settings_.find("samples")->fail("the run has only ", orbit.total() + 1,
                                      " states, the first included: raise --length");
    }
    if (!is_flow() && orbit.samples > orbit.length) {
      notify_(Remark::warning(
          "samples_in_transient",
          "--samples is more than --length, so the first samples belong to the transient"));
    }
    if (is_flow() && single)
      orbit.trajectory_points = static_cast<int>(std::min(trajectory_points, most));
  }

  void read_starts() {
    const Study& study = job_.study;
    const Setting* starts = settings_.find("starts");
    const Setting* box_setting = settings_.find("box");
    const auto count = static_cast<std::int64_t>(
        options_.number("starts", {.most = max_start_values / model().dimension()}));
    if (starts == nullptr || (count == 1 && box_setting == nullptr)) {
      for (const Setting* unused : {box_setting, settings_.find("seed")}) {
        if (unused == nullptr || starts != nullptr) continue;
        if (unused == box_setting) unused->fail("in a scan this goes with --starts N");
        if (model().seed < 0) {
          unused->fail("in a scan this goes with --starts N, or with a model that has noise");
        }
      }
      options_.pass_over("starts");
      options_.pass_over("seed");
      return;
    }
    Box box = box_setting != nullptr ? study.box : study.default_box;
    for (int i = 0; i < model().dimension(); ++i) {
      if (!box[i] || !study.varies({true, i})) continue;
      if (box_setting != nullptr) {
        box_setting->fail(quote(model().variables[i].name), " is already varied");
      }
      box[i].reset();
    }
    if (box_text(model(), box).empty()) {
      starts->fail("say where the starts lie, as in --box x=0:1,y=0:1");
    }
    job_.starts = spread_starts(box, count, static_cast<std::int64_t>(options_.number("seed")));
    options_.record("box", box_text(model(), box));
  }

  void read_grouping() {
    const Study& study = job_.study;
    const bool starts_vary =
        job_.starts.rows() > 0 ||
        std::ranges::any_of(study.axes, [](const Axis& axis) { return axis.target.is_start; }) ||
        (study.points.rows() > 0 && std::ranges::all_of(study.points.columns, &Target::is_start));
    const bool may_group = starts_vary && !job_.noisy;
    job_.groups = may_group && !options_.flag("no-grouping");
    if (!may_group) options_.pass_over("no-grouping");
  }

  void read_follow() {
    const Setting* setting = settings_.find("follow");
    if (setting == nullptr) return;
    const std::vector<std::string> fields = split_outside_parentheses(setting->value, ':');
    const std::vector<std::string> directions{"up", "down", "both"};
    const auto direction =
        std::ranges::find(directions, fields.size() > 1 ? lower_case(fields[1]) : "up");
    if (fields.size() > 2 || direction == directions.end()) {
      setting->fail("write NAME, NAME:up, NAME:down or NAME:both");
    }
    const Targets targets = job_.study.targets();
    const Target target = targets.require(fields[0], *setting);
    if (target.is_start) {
      setting->fail("only a parameter can be followed, since following sets the starting values");
    }
    const std::vector<Axis>& axes = job_.study.axes;
    const auto axis = std::ranges::find(axes, target, &Axis::target);
    if (axis == axes.end()) {
      setting->fail("it needs an axis to follow: add --vary ", printable(fields[0]),
                    "=FROM:TO:COUNT");
    }
    job_.follow = Follow{static_cast<std::size_t>(axis - axes.begin()),
                         static_cast<Follow::Direction>(direction - directions.begin())};
    options_.record("follow", concat(targets.name(target), ':', *direction));
  }

  /// Otherwise its stimuli end, at least at the parameters' own values.
  bool is_forced_for_good() {
    if (!job_.model.is_forced()) return false;
    const LateDrive late = LateDriveTest(job_.model)(job_.model.parameter_values());
    return !late.periods.empty() || !std::isfinite(late.from);
  }

  void read_flow_options() {
    OrbitOptions& orbit = job_.orbit;
    orbit.tolerance = options_.number("tolerance");
    read_method();
    orbit.max_steps = options_.number("max-steps", {.usual = default_step_budget(orbit.total())});
    orbit.max_steps_is_final = is_given("max-steps");
    orbit.trajectory_span = std::min(orbit.length, trajectory_span);
    const bool is_forced = is_forced_for_good();
    if (is_forced && !is_given("sample-at") && !job_.noisy && model().resets.empty()) {
      notify_(Remark::warning("period_counts_maxima", "the period counts the maxima of ",
                              model().variables[0].name,
                              ". To count periods of the drive, add --sample-at every:PERIOD"));
    }
    if (is_forced && orbit.exponents > 0) {
      notify_(Remark::warning(
          "no_clock_exponent",
          "the equations use t: there is an exponent for each variable, and none for the clock"));
    }
  }

  void read_method() {
    const std::vector<std::string> names{"auto", "explicit", "stiff"};
    const Setting* setting = settings_.find("method");
    const auto name =
        std::ranges::find(names, setting != nullptr ? lower_case(trim(setting->value)) : "auto");
    if (name == names.end()) setting->fail("write auto, explicit or stiff");
    job_.orbit.method = static_cast<Method>(name - names.begin());
    options_.record("method", job_.orbit.method == Method::automatic ? "" : *name);
    if (job_.orbit.method == Method::stiff &&
        std::ranges::none_of(other_ways(job_.model), &kernel::Way::is_stiff))
      setting->fail(
          "the model is too large or too densely coupled for the stiff method, or has lgamma of a "
          "variable");
  }

  const Settings& settings_;
  const Notify& notify_;
  ScanJob job_;
  OptionReader options_;
};

}  // namespace

ScanJob make_scan_job(const Settings& settings, const Notify& notify) {
  return std::move(ScanJobReader(settings, notify).job());
}

void set_nodes(ScanJob& job, int nodes) {
  const Model& written = job.study.model;
  SampleAt& at = job.orbit.sample_at;
  // Aux quantities come after the hidden variables.
  const int auxiliary = at.output - std::max(job.model.dimension(), written.dimension());
  CoreRequest request;
  if (at.formula >= 0) request.formulas = {at.formula};
  request.auxiliary = auxiliary;
  auto [model, core] = plain_model(job.study, request, nodes);
  job.model = std::move(model);
  job.orbit.core = std::move(core);
  job.nodes = written.is_flow && !job.model.pasts.empty() ? nodes : 0;
  if (auxiliary >= 0) at.output = job.model.dimension() + auxiliary;
}

std::vector<KernelSubject> noisy_subjects(const ScanJob& job) {
  if (!job.noisy) return {};
  std::vector<KernelSubject> subjects{{&job.noisy->model, -1}};
  if (job.noisy->core) subjects.push_back({&job.noisy->core->model, -1});
  return subjects;
}

std::vector<KernelSubject> kernel_subjects(const ScanJob& job) {
  const SampleAt& at = job.orbit.sample_at;
  const bool has_section = !at.is_strobe() && at.formula >= 0;
  std::vector<KernelSubject> subjects{{&job.model, has_section ? at.formula : -1}};
  if (const Core* core = job.orbit.core.get())
    subjects.push_back({&core->model, has_section ? core->formulas[0] : -1});
  return subjects;
}

}  // namespace orbitscan
