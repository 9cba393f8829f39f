// Computes batches so that a long one is saved on the way, and is taken up where it was left.
#pragma once

#include "engine/store/midway.hpp"

namespace orbitscan {

/// Safe to use from several threads.
class BatchKeeper {
 public:
  /// At most `seconds` of a batch's work are to be lost. `part` is where its tiles go.
  BatchKeeper(const PartsFolder& folder, PartWriter& part, double seconds);

  /// Calls `compute` for the batch of these `units`, and `on_saved` whenever it has got further
  /// and that is saved. If `compute` is stopped, the batch is saved once more.
  void run(const Indices& units, const std::atomic<double>& points_done,
           const std::function<void()>& compute, const std::function<void()>& on_saved) const;

 private:
  const PartsFolder& folder_;
  PartWriter& part_;
  double seconds_;
  bool has_any_;  ///< so that an ordinary run does not look for a file for each batch
};

}  // namespace orbitscan
