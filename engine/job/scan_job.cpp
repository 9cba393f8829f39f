#include "engine/job/scan_job.hpp"

#include <algorithm>
#include <cmath>

#include "engine/job/starts.hpp"
#include "engine/model/interpreter.hpp"
#include "engine/model/reader.hpp"
#include "engine/support/encoding.hpp"

namespace orbitscan {
namespace {

constexpr double max_steps = 1e15;
/// Samples times variables, for one orbit: 128 MiB.
constexpr double max_sample_values = 1 << 24;

class ScanJobReader {
 public:
  ScanJobReader(const Settings& settings, const Notify& notify)
      : settings_(settings), notify_(notify) {
    job_.study = make_study(settings, notify);
    read_lengths();
    read_starts();
    read_follow();
    read_grouping();
    read_outputs();
    if (is_flow()) {
      read_flow_options();
    } else {
      for (const char* name : {"sample-at", "tolerance", "max-steps"}) {
        if (const Setting* setting = settings.find(name)) {
          setting->fail("this is for flows, and the model is a map");
        }
      }
    }
  }

  ScanJob& job() { return job_; }

 private:
  [[nodiscard]] Model& model() { return job_.study.model; }
  [[nodiscard]] bool is_flow() const { return job_.study.model.is_flow; }
  template <class... Parts>
  void record(const char* name, const Parts&... value) {
    job_.options.emplace_back(name, concat(value...));
  }

  void read_lengths() {
    OrbitOptions& orbit = job_.orbit;
    if (is_flow()) {
      orbit.transient = settings_.number("transient", 1000, 0, max_steps);
      orbit.length =
          settings_.number("length", 5000, std::max(1e-100, 1e-9 * orbit.transient), max_steps);
    } else {
      orbit.transient =
          static_cast<double>(settings_.whole_number("transient", 10'000, 0, max_steps));
      orbit.length = static_cast<double>(settings_.whole_number("length", 100'000, 1, max_steps));
    }
    orbit.bound = settings_.number("bound", orbit.bound, 1e-100, 1e308);
    orbit.shortcuts = !settings_.flag("no-shortcuts");
    record("transient", orbit.transient);
    record("length", orbit.length);
    record("bound", orbit.bound);
    if (!orbit.shortcuts) record("no-shortcuts", "true");
  }

  void read_outputs() {
    OrbitOptions& orbit = job_.orbit;
    const Study& study = job_.study;
    const int n = model().dimension();
    const bool all = lower_case(settings_.text("exponents")) == "all";
    orbit.exponents = all ? n : static_cast<int>(settings_.whole_number("exponents", n, 0, n));
    orbit.stats = settings_.flag("stats");

    // The starts at each point, and the two directions, are drawn in one diagram: they are no axes.
    const std::size_t axes = study.axes.size() + (study.points.rows() > 0 ? 1 : 0);
    const bool single = axes == 0 && job_.starts.rows() == 0;
    const double most = std::floor(max_sample_values / static_cast<double>(model().outputs()));
    double usual = std::min(single ? 5000 : axes <= 1 ? 200 : 0.0, most);
    if (!is_flow()) usual = std::min(usual, orbit.length);
    orbit.samples =
        static_cast<int>(settings_.whole_number("samples", static_cast<int>(usual), 0, most));
    if (!is_flow() && orbit.samples > orbit.total() + 1) {
      settings_.find("samples")->fail("the run has only ", orbit.total() + 1,
                                      " states, the first included: raise --length");
    }
    if (!is_flow() && orbit.samples > orbit.length) {
      notify_("--samples is more than --length, so the first samples belong to the transient");
    }
    if (is_flow() && single) orbit.trajectory_points = static_cast<int>(std::min(20'001.0, most));
    record("samples", orbit.samples);
    record("exponents", orbit.exponents);
    if (orbit.stats) record("stats", "true");
  }

  void read_starts() {
    const Study& study = job_.study;
    const Setting* starts = settings_.find("starts");
    const Setting* box_setting = settings_.find("box");
    const std::int64_t count =
        settings_.whole_number("starts", 1, 1, std::floor(max_start_values / model().dimension()));
    if (starts == nullptr || (count == 1 && box_setting == nullptr)) {
      for (const Setting* unused : {box_setting, settings_.find("seed")}) {
        if (unused != nullptr && starts == nullptr) {
          unused->fail("in a scan this goes with --starts N");
        }
      }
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
    const std::int64_t seed = settings_.whole_number("seed", 1, 0, 4294967295.0);
    job_.starts = spread_starts(box, count, seed);
    record("starts", count);
    record("box", box_text(model(), box));
    record("seed", seed);
  }

  void read_grouping() {
    const Study& study = job_.study;
    const bool starts_vary =
        job_.starts.rows() > 0 ||
        std::ranges::any_of(study.axes, [](const Axis& axis) { return axis.target.is_start; }) ||
        (study.points.rows() > 0 && std::ranges::all_of(study.points.columns, &Target::is_start));
    job_.groups = starts_vary && !settings_.flag("no-grouping");
    if (starts_vary && !job_.groups) record("no-grouping", "true");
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
    record("follow", targets.name(target), ':', *direction);
  }

  void read_flow_options() {
    OrbitOptions& orbit = job_.orbit;
    orbit.tolerance = settings_.number("tolerance", orbit.tolerance, 1e-14, 1e-3);
    const double usual_budget = std::clamp(200 * std::ceil(orbit.total()), 2e6, max_steps);
    orbit.max_steps = static_cast<double>(
        settings_.whole_number("max-steps", static_cast<std::int64_t>(usual_budget), 1, max_steps));
    orbit.trajectory_span = std::min(orbit.length, 500.0);
    record("tolerance", orbit.tolerance);
    record("max-steps", orbit.max_steps);
    const Setting* given = settings_.find("sample-at");
    read_sample_at(given != nullptr ? *given
                                    : Setting{"sample-at", "max:" + model().variables[0].name});
    if (model().is_forced() && given == nullptr) {
      notify_(concat("the period counts the maxima of ", model().variables[0].name,
                     ". To count periods of the drive, add --sample-at every:PERIOD"));
    }
    if (model().is_forced() && orbit.exponents > 0) {
      notify_(
          "the equations use t: there is an exponent for each variable, and none for the clock");
    }
  }

  void read_sample_at(const Setting& setting) {
    const std::vector<std::string> kinds{"max", "min", "up", "down", "every"};
    const auto colon = setting.value.find(':');
    const auto kind = std::ranges::find(kinds, lower_case(trim(setting.value.substr(0, colon))));
    if (colon == std::string::npos || kind == kinds.end()) {
      setting.fail("write max:VAR, min:VAR, up:EXPR, down:EXPR or every:EXPR");
    }
    std::string what = plain_symbols(trim(setting.value.substr(colon + 1)));
    SampleAt& at = job_.orbit.sample_at;
    at.kind = static_cast<SampleAt::Kind>(kind - kinds.begin());
    if (at.is_extremum()) {
      const std::vector<std::string> names = model().output_names();
      const auto found = std::ranges::find(names, lower_case(what), lower_case);
      if (found == names.end()) {
        setting.fail("the model has no variable or aux quantity ", quote(what), '.',
                     suggestion(what, names));
      }
      at.output = static_cast<int>(found - names.begin());
    } else {
      at.formula = parse_in_model(model(), what, setting.label());
      const bool moves = model().graph.depends(at.formula, on_variable | on_time);
      if (moves && at.is_strobe()) setting.fail("a strobe's period can depend only on parameters");
      if (!moves && !at.is_strobe()) {
        setting.fail("this never changes along an orbit, so it cannot cross zero");
      }
      if (at.is_strobe() && !model().graph.depends(at.formula, on_parameter) &&
          !(Interpreter(model().graph, {at.formula})({})[0] > 0)) {
        setting.fail("a strobe's period must be positive");
      }
    }
    std::erase_if(what, [](char c) { return c == ' ' || c == '\t'; });
    record("sample-at", *kind, ':', what);
  }

  const Settings& settings_;
  const Notify& notify_;
  ScanJob job_;
};

}  // namespace

ScanJob make_scan_job(const Settings& settings, const Notify& notify) {
  return std::move(ScanJobReader(settings, notify).job());
}

KernelFormulas kernel_formulas(const ScanJob& job) {
  const SampleAt& at = job.orbit.sample_at;
  return arrange_formulas(job.study.model, at.is_strobe() ? -1 : at.formula);
}

}  // namespace orbitscan
