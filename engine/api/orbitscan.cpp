#include "engine/api/orbitscan.hpp"

#include <algorithm>

#include "engine/compile/cache.hpp"
#include "engine/job/option_table.hpp"
#include "engine/model/reader.hpp"
#include "engine/scan/pilot.hpp"
#include "engine/scan/scan_work.hpp"
#include "engine/support/encoding.hpp"
#include "engine/sweep/sweep.hpp"

namespace orbitscan {
inline namespace api {
namespace {

ModelFile outline_of(const Model& model) {
  ModelFile file{model.name, model.text, model.variable_names(), {}};
  for (const Parameter& parameter : model.parameters) {
    file.parameters.emplace_back(parameter.name, parameter.value);
  }
  return file;
}

const std::string& checked_name(const ResultFile& file, const std::string& dataset) {
  if (!file.has(dataset)) {
    throw InputError("the result has no dataset ", quote(dataset), '.',
                     suggestion(dataset, file.dataset_names()));
  }
  return dataset;
}

}  // namespace

ModelFile ModelFile::load(const std::string& name_or_path) {
  return outline_of(load_model(name_or_path));
}

ModelFile ModelFile::parse(const std::string& text, const std::string& name) {
  return outline_of(parse_model(decode_text(text, name), name));
}

Result::Result(const std::filesystem::path& path)
    : file_(std::make_shared<ResultFile>(ResultFile::open(path))) {}

std::vector<std::string> Result::datasets() const { return file_->dataset_names(); }
std::vector<std::int64_t> Result::shape(const std::string& dataset) const {
  return file_->shape(checked_name(*file_, dataset));
}
std::vector<double> Result::values(const std::string& dataset) const {
  return file_->read(checked_name(*file_, dataset));
}

Result scan(const ModelFile& model, const Options& options, const std::filesystem::path& output) {
  const std::vector<std::string> known = option_names("library");
  Settings settings({{"model", model.name}, {"model-text", model.text}});
  for (const auto& [name, value] : options) {
    if (std::ranges::count(known, name) == 0) {
      throw InputError("unknown option ", quote(name), '.', suggestion(name, known));
    }
    settings.add({name, value});
  }
  const SweepOptions sweeping = read_sweep_options(settings, output);
  ScanJob job = make_scan_job(settings, ignore_remark);
  if (output.empty() && !ScanWork(job).layout().tiling.shape.empty()) {
    throw InputError("a scan over a grid needs an output file");
  }
  const Isa& isa = choose_isa(settings.text("isa"));
  const std::string cache = settings.text("cache", default_cache_folder().string());
  fit_to_delays(job, isa, cache, ignore_remark);
  ScanWork work(job);
  work.load(isa, cache, ignore_remark);
  if (output.empty()) {
    return Result(std::make_shared<const ResultFile>(compute_in_memory(work, sweeping)));
  }
  Team alone;
  sweep(work, sweeping, alone);
  return Result(output);
}

}  // namespace api
}  // namespace orbitscan
