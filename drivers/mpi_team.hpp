// A team of MPI ranks. Rank 0 hands out the units; every rank writes a part file of its own, so no
// results travel over MPI.
#pragma once

#include <atomic>
#include <mutex>
#include <thread>

#include "engine/sweep/dispatcher.hpp"

namespace orbitscan {

/// Thrown on the ranks that were ready when another one gave up before the work began.
struct OtherRankEnded {
  int status;
};

class MpiTeam : public Team {
 public:
  MpiTeam();
  ~MpiTeam() override;
  MpiTeam(const MpiTeam&) = delete;
  MpiTeam& operator=(const MpiTeam&) = delete;

  [[nodiscard]] bool leads() const override { return rank_ == 0; }
  [[nodiscard]] int size() const override { return size_; }
  std::int64_t sum(std::int64_t value) override;
  void begin(Dispatcher& dispatcher, Tally& tally) override;
  Indices take(Dispatcher& dispatcher, BatchSize size) override;
  void end() override;

  /// To be called last, with this rank's exit status. Returns whether this rank should say why, so
  /// that a mistake which all ranks see is reported once.
  bool leave(int status);

 private:
  struct Meeting {
    std::int64_t sum = 0;
    int status = 0;
    int first_to_leave = 0;
  };

  Meeting meet(std::int64_t value, int leaving_status);
  void serve(Dispatcher& dispatcher);
  Indices ask(BatchSize size, bool ending);

  int rank_ = 0;
  int size_ = 1;
  bool parted_ = false;
  Tally* tally_ = nullptr;
  std::int64_t reported_points_ = 0;
  std::atomic<bool> ending_ = false;
  std::mutex mutex_;
  std::thread helper_;
};

}  // namespace orbitscan
