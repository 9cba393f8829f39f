// The libFuzzer target for everything that reads users' text. Any input must either be accepted or
// give an InputError. The unit tests also call it, on seeded mutations of the built-in models.
//
//   cmake --preset fuzz && cmake --build --preset fuzz
//   mkdir -p build/fuzz/corpus && cd build/fuzz
//   bin/fuzz-text corpus ../../kernels/models -dict=../../tests/fuzz/words.dict -max_total_time=300
#include <cstdint>

#include "engine/compile/generate.hpp"
#include "engine/job/job_file.hpp"
#include "engine/job/scan_job.hpp"
#include "engine/model/reader.hpp"
#include "engine/support/encoding.hpp"

namespace {

void accept_or_refuse(const std::function<void()>& read) {
  try {
    read();
    // NOLINTNEXTLINE(bugprone-empty-catch): a refusal is a good answer
  } catch (const orbitscan::InputError&) {
  }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace orbitscan;
  const std::string bytes(reinterpret_cast<const char*>(data), size);
  accept_or_refuse([&] {
    const Model model = parse_model(decode_text(bytes, "fuzz"), "fuzz");
    if (model.graph.size() > 2000) return;
    generate_kernel(arrange_formulas(model, -1));
    if (!model.is_flow) return;
    traits_of(model);
    discretize(model, Scheme::heun);
  });

  static const Model flow = load_model("lorenz");
  const Targets targets(flow, false);
  accept_or_refuse([&] { parse_points(bytes, "fuzz", targets); });
  accept_or_refuse([&] { parse_job_file(bytes, "fuzz", {"model", "set", "vary", "stats"}); });
  accept_or_refuse([&] {
    const Axis axis = parse_axis({"vary", bytes}, targets);
    if (!std::isfinite(axis.value(axis.count / 2))) std::abort();
  });
  if (size > 80) return 0;
  constexpr std::array options{"set", "box", "follow", "sample-at", "length"};
  accept_or_refuse([&] {
    const Settings settings({{"model", "rossler"},
                             {"starts", "2"},
                             {"vary", "c=1,2"},
                             {options[size % options.size()], bytes}});
    make_scan_job(settings, ignore_remark);
  });
  return 0;
}
