#include "engine/sweep/batch_keeper.hpp"

#include "engine/support/journal.hpp"
#include "engine/sweep/sweep.hpp"

namespace orbitscan {
namespace {

/// Shares of the seconds that may be lost. One passes between saves. The rest is for the loops of a
/// batch, each of which repeats the work since it was last recorded.
constexpr double share_between_saves = 0.5;
constexpr double share_between_records = 1.0 / 64;

}  // namespace

BatchKeeper::BatchKeeper(const PartsFolder& folder, PartWriter& part, double seconds)
    : folder_(folder), part_(part), seconds_(seconds), has_any_(!folder.midway_files().empty()) {}

void BatchKeeper::run(const Indices& units, const std::atomic<double>& points_done,
                      const std::function<void()>& compute,
                      const std::function<void()>& on_saved) const {
  const std::string earlier = has_any_ ? read_journal(folder_, units) : "";
  bool has_file = !earlier.empty();
  bool has_news = false;
  Clock::time_point saved_at = Clock::now();
  std::function<void()> save;
  const Journal journal(earlier, share_between_records * seconds_, [&] {
    has_news = true;
    if (seconds_since(saved_at) >= share_between_saves * seconds_) save();
  });
  save = [&] {
    part_.sync();  // a chain's journal follows on from its saved tiles
    save_midway(folder_, {units, points_done, journal.written()});
    has_file = true;
    has_news = false;
    saved_at = Clock::now();
    on_saved();
  };
  try {
    compute();
  } catch (const Stopped&) {
    if (has_news) save();
    throw;
  }
  if (!has_file) return;
  part_.sync();
  remove_midway(folder_, units);
}

}  // namespace orbitscan
