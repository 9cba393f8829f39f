// The walks of a cycle search, in the lanes of a batch's kernel.
#pragma once

#include "engine/analysis/map_walker.hpp"
#include "engine/orbit/batch.hpp"

namespace orbitscan {

class KernelWalker final : public MapWalker {
 public:
  explicit KernelWalker(OrbitBatch& batch) : batch_(batch) {}

  void record(std::span<kernel::Walk> walks) override {
    run(batch_.kernel.map.walk_and_record, walks);
  }
  void stray(std::span<kernel::Walk> walks) override {
    run(batch_.kernel.map.walk_and_stray, walks);
  }
  void linearise(std::span<kernel::Walk> walks) override {
    if (!walks.empty()) batch_.reserve_scratch_bytes(batch_.kernel.map.product_scratch_size);
    run(batch_.kernel.map.walk_and_linearise, walks);
  }
  void step(int row, const double* state, double* next, double* jacobian) override {
    if (batch_.n > small_model) batch_.on_progress();
    batch_.evaluate(row, 0, state, next, jacobian);
  }

 private:
  /// Variables. A larger model reports its progress more often.
  static constexpr std::size_t small_model = 16;

  void run(void (*call)(const kernel::Walks&), std::span<kernel::Walk> walks) {
    const std::size_t at_once = batch_.n > small_model ? batch_.compiled.isa->width : 960;
    for (std::size_t first = 0; first < walks.size(); first += at_once) {
      batch_.on_progress();
      call({&walks[first], static_cast<int>(std::min(at_once, walks.size() - first)),
            batch_.constants.data(), batch_.wraps.empty() ? nullptr : batch_.wraps.data(),
            batch_.scratch()});
    }
  }

  OrbitBatch& batch_;
};

}  // namespace orbitscan
