// orbitscan models, and orbitscan compile.
#include <iostream>

#include "drivers/commands.hpp"
#include "drivers/run.hpp"
#include "engine/job/scan_job.hpp"
#include "engine/model/built_in.hpp"
#include "engine/model/logarithms.hpp"
#include "engine/model/reader.hpp"
#include "engine/scan/pilot.hpp"

namespace orbitscan {

int run_models(const Settings& settings, Session& /*session*/) {
  if (const Setting* name = settings.find("model")) {
    const BuiltInModel* model = find_built_in(name->value);
    if (model == nullptr) {
      throw InputError("there is no built-in model ", quote(name->value), '.',
                       advice_on_model_name(name->value));
    }
    std::cout << model->text;
    return exit_done;
  }
  for (const BuiltInModel& entry : built_in_models()) {
    const bool is_map = !parse_model(entry.text, entry.name).is_flow;
    std::cout << entry.name << std::string(22 - entry.name.size(), ' ')
              << (is_map ? "map   " : "flow  ") << entry.summary << '\n';
  }
  return exit_done;
}

int run_compile(const Settings& settings, Session& session) {
  ScanJob job = make_scan_job(settings, ignore_remark);
  // The kernels that the choice of nodes tries are needed again wherever the job runs.
  std::vector<ScanJob> stages{job};
  for (const int nodes :
       fit_to_delays(job, choose_isa("auto"), cache_folder(settings), session.notify()))
    set_nodes(stages.emplace_back(job), nodes);
  std::vector<KernelSubject> subjects = noisy_subjects(job);
  for (const ScanJob& stage : stages)
    std::ranges::copy(kernel_subjects(stage), std::back_inserter(subjects));
  const Setting* chosen = settings.find("isa");
  for (const Isa& isa : instruction_sets()) {
    if (chosen != nullptr && &isa != &find_isa(chosen->value)) continue;
    std::vector<std::filesystem::path> entries;
    const auto fill = [&](const KernelFormulas& formulas) {
      entries.push_back(fill_cache(formulas, isa, cache_folder(settings), session.notify()));
    };
    for (const auto& [model, section] : subjects) {
      for (const bool in_logarithms : {false, true}) {
        if (in_logarithms && !can_take_logarithms(*model)) continue;
        const auto arrange = in_logarithms ? arrange_in_logarithms : arrange_formulas;
        fill(arrange(*model, section, {}));
        for (const kernel::Way way : other_ways(*model, in_logarithms)) {
          if (!way.is_stiff || job.orbit.method != Method::explicit_steps)
            fill(arrange(*model, section, way));
        }
      }
    }
    const std::filesystem::path& entry = entries.front();
    if (!session.quiet) {
      std::cout << isa.name << ": " << (entry.empty() ? "built in" : printable(entry.string()))
                << '\n';
    }
  }
  return exit_done;
}

}  // namespace orbitscan
