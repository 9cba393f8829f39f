// --follow: chains of points, each starting where the one before it ended. The chains of a batch
// advance side by side, a point at a time, and are saved a tile at a time.
#include <algorithm>
#include <cmath>

#include "engine/scan/scan_work.hpp"
#include "engine/scan/tile_results.hpp"
#include "engine/solver/trace.hpp"
#include "engine/support/journal.hpp"

namespace orbitscan {
namespace {

/// A tile's note of where its chains ended, [chain][variable]; NaN for one that must restart.
constexpr std::string_view handover_notes = ".handover";

/// The nudge: a share of the way to the point's own start, and a share of each variable's size.
constexpr double nudge_to_start = 1e-6;
constexpr double random_nudge = 1e-8;

/// Moves a state off any invariant set that it has fallen into, such as an extinct species or a
/// symmetry: a little towards the point's own `start`, which it replaces, and a little at random.
void nudge(std::span<const double> ended, std::span<double> start) {
  for (std::size_t i = 0; i < start.size(); ++i) {
    const double size = std::max(std::abs(ended[i]), std::abs(start[i]));
    const double push =
        (size > 0 ? size : 1) * (2 + kernel::generic_component(1, static_cast<int>(i)));
    start[i] = ended[i] + nudge_to_start * (start[i] - ended[i]) +
               std::copysign(random_nudge * push, start[i]);
  }
}

/// Whole turns of an undeclared angle would be nudged like a size. Counters and clocks start again,
/// as the time does. Followers go back with their leaders.
void take_back_drift(const Core& core, std::span<double> ended, std::span<const double> start) {
  const std::vector<double> end(ended.begin(), ended.end());
  for (const int i : core.drifting) ended[i] = start[i];
  for (std::size_t k = 0; k < core.kept.size() && core.judges_open; ++k) {
    const int i = core.kept[k];
    const double wrap = core.model.variables[k].wrap;
    if (wrap > 0) ended[i] -= wrap * std::trunc((ended[i] - start[i]) / wrap);
  }
  for (const auto& [follower, leader, weight] : core.offsets)
    ended[follower] = leader == Offset::time
                          ? start[follower]
                          : ended[follower] + weight * (ended[leader] - end[leader]);
}

}  // namespace

class ScanWork::Chains {
 public:
  Chains(const ScanWork& work, std::span<const std::int64_t> units, const Workbench& bench)
      : work_(work),
        bench_(bench),
        follow_(work.job_.follow.value()),
        tiling_(work.layout_.tiling),
        n_(work.job_.model.variables.size()) {
    const Units all{tiling_, work.layout_.chained_axes};
    for (const std::int64_t unit : units) strands_.push_back({all.tiles_of(unit)});
  }

  void run() {
    const Axis& axis = work_.job_.study.axes[follow_.axis];
    const std::int64_t segments = tiling_.counts()[follow_.axis];
    const std::int64_t passes = follow_.direction == Follow::Direction::both ? 2 : 1;
    for (std::int64_t pass = 0; pass < passes; ++pass) {
      const bool rising = pass == 0 && follow_.direction != Follow::Direction::down;
      const bool forwards = rising == (axis.from <= axis.to);
      for (std::int64_t k = 0; k < segments; ++k) {
        run_link(pass * segments + (forwards ? k : segments - 1 - k), forwards);
      }
    }
  }

 private:
  struct Point {
    Indices position;
    std::int64_t slot;
  };

  /// The chains of one unit of work.
  struct Strand {
    Indices tiles;
    std::int64_t previous = -1;     ///< the tile before the one in hand
    std::vector<double> ends = {};  ///< empty unless this run computed that tile
    /// Of the tile in hand: [place along the axis][chain].
    std::vector<std::vector<Point>> stages = {};
    Results results = {};
  };

  void run_link(std::int64_t link, bool forwards) {
    std::vector<Strand*> active;
    Indices in_hand;
    for (Strand& strand : strands_) {
      if (bench_.saved == nullptr || !bench_.saved->has(strand.tiles[link])) {
        begin_tile(strand, strand.tiles[link]);
        active.push_back(&strand);
        in_hand.push_back(strand.tiles[link]);
      } else {
        strand.ends.clear();
      }
      strand.previous = strand.tiles[link];
    }
    if (active.empty()) return;
    Journal::begin_chapter(bytes_of(in_hand));
    const auto so_far = [&](Archive& archive) {
      for (Strand* strand : active) archive(strand->results, strand->ends);
    };
    const std::size_t stages = active[0]->stages.size();
    std::size_t k = 0;
    for (Resumable loop(k, so_far); loop.goes_on(k < stages); ++k) {
      run_stage(active, forwards ? k : stages - 1 - k, static_cast<double>(k));
    }
    Compressor compressor;
    std::vector<Tile> tiles;
    for (const Strand* strand : active) {
      Tile& tile =
          tiles.emplace_back(work_.finish_tile(strand->tiles[link], strand->results, 0, compressor,
                                               [this](double) { bench_.on_progress(0); }));
      tile.chunks.push_back({std::string(handover_notes), std::string(bytes_of(strand->ends))});
    }
    for (const Tile& tile : tiles) bench_.save(tile);
  }

  void begin_tile(Strand& strand, std::int64_t tile) {
    const std::int64_t origin = tiling_.origin(tile)[follow_.axis];
    strand.stages.assign(tiling_.extent(tile)[follow_.axis], {});
    tiling_.for_each_point(tile, [&](const Indices& position, std::int64_t slot) {
      strand.stages[position[follow_.axis] - origin].push_back({position, slot});
    });
    strand.results = work_.blank_tile();
    if (!strand.ends.empty()) return;
    strand.ends.assign(strand.stages[0].size() * n_, missing);
    if (strand.previous < 0) return;
    const Tile saved = bench_.saved->read(strand.previous);
    const Chunk* notes = saved.find(handover_notes);
    if (notes == nullptr || notes->bytes.size() != bytes_of(strand.ends).size()) {
      throw RunError("a saved tile lacks the ends of its chains");
    }
    std::memcpy(strand.ends.data(), notes->bytes.data(), notes->bytes.size());
  }

  /// Calls `visit(strand, point, end, row)` for each chain; `end` is where that chain has got to.
  template <class Visit>
  void for_each_chain(const std::vector<Strand*>& active, std::size_t stage, Visit visit) const {
    int row = 0;
    for (Strand* strand : active) {
      for (std::size_t chain = 0; chain < strand->stages[stage].size(); ++chain) {
        visit(*strand, strand->stages[stage][chain],
              std::span(strand->ends).subspan(chain * n_, n_), row++);
      }
    }
  }

  void run_stage(const std::vector<Strand*>& active, std::size_t stage, double stages_done) {
    std::int64_t count = 0;
    for (const Strand* strand : active) count += std::ssize(strand->stages[stage]);
    Inputs inputs(work_.job_.model, count);
    for_each_chain(active, stage, [&](Strand&, const Point& point, std::span<double> end, int row) {
      work_.solver_.fill(point.position, inputs, row);
      if (std::isnan(end[0])) return;
      if (const Core* core = work_.job_.orbit.core.get())
        take_back_drift(*core, end, inputs.start[row]);
      nudge(end, inputs.start[row]);
      work_.solver_.forget_history(inputs, row);
    });
    const ProgressCallback on_progress = [&](double done) {
      bench_.on_progress((stages_done + done) * static_cast<double>(count));
    };
    const Results results = work_.solver_.solve(inputs, on_progress);

    std::vector<int> going_on;
    std::vector<std::span<double>> their_ends;
    const auto hand_over = [&](Strand& strand, const Point& point, std::span<double> end, int row) {
      copy_results(results, row, strand.results, point.slot);
      std::ranges::fill(end, missing);
      if (is_lost(static_cast<Regime>(results.find<std::uint8_t>("regime")[row][0]))) return;
      if (work_.solver_.is_noisy(inputs, row)) {
        std::copy_n(results.find("final_state")[row].begin(), n_, end.begin());
        return;
      }
      going_on.push_back(row);
      their_ends.push_back(end);
    };
    for_each_chain(active, stage, hand_over);
    if (going_on.empty()) return;
    const Finished orbits{work_.solver_.plain(), inputs, results, 0, on_progress};
    // The next point starts at t = 0, so a driven orbit is handed over at that phase of its drive.
    const auto in_phase = ends_in_phase(orbits, going_on);
    for (std::size_t i = 0; i < going_on.size(); ++i) {
      std::copy_n(in_phase[i].begin(), n_, their_ends[i].begin());
    }
  }

  const ScanWork& work_;
  const Workbench& bench_;
  Follow follow_;
  const Tiling& tiling_;
  std::size_t n_;
  std::vector<Strand> strands_;
};

void ScanWork::compute_chains(std::span<const std::int64_t> units, const Workbench& bench) const {
  Chains(*this, units, bench).run();
}

}  // namespace orbitscan
