#include "engine/orbit/map/weighted_averages.hpp"

#include <cmath>

#include "engine/analysis/birkhoff.hpp"

namespace orbitscan {
namespace {

/// Steps. Most determinants that change their sign on a curve have done so by then.
constexpr Steps first_look = 64;

double weight_at(Steps index, Steps count) {
  return birkhoff_weight(static_cast<double>(index), static_cast<double>(count));
}

/// Advances `from` through the window.
Table<double> averages_over(const MapRun& run, const Rows& rows, MapRun::Saved& from, Steps window,
                            Summary& ranges) {
  Table<double> averages(run.batch.count, run.batch.n);
  std::vector<double> weights;
  Steps done = 0;
  for (Resumable loop(done, from, averages); loop.goes_on(done < window && !rows.empty());
       done += std::ssize(weights)) {
    weights.resize(std::min(window - done, MapSchedule::most_steps_per_call));
    for (Steps i = 0; i < std::ssize(weights); ++i) weights[i] = weight_at(done + i, window);
    skip_ahead(run.batch, rows, from.states, from.step + done, std::ssize(weights),
               {.summary = ranges.data(), .weights = weights.data(), .weighted = averages.data()});
  }
  from.step += window;
  return averages;
}

}  // namespace

std::vector<BirkhoffTest> compare_windows(const MapRun& run, const Rows& rows, Steps window,
                                          Summary& ranges, MapRun::Saved first,
                                          const MapRun::Saved* second) {
  const OrbitBatch& batch = run.batch;
  const Table<double> earlier = averages_over(run, rows, first, window, ranges);
  if (second != nullptr) first = *second;
  const Table<double> later = averages_over(run, rows, first, window, ranges);
  std::vector<BirkhoffTest> tests(batch.count);
  for (const int row : rows) {
    tests[row] = compare_averages(earlier[row], later[row], ranges.least(row), ranges.greatest(row),
                                  batch.metric(row, batch.state[row]));
  }
  return tests;
}

WeightedExponents weighted_exponents(const MapRun& run, Rows rows, Steps window,
                                     MapRun::Saved& from, Table<double> tangents) {
  OrbitBatch& batch = run.batch;
  const int vectors = batch.options.exponents;
  // [row][both windows, the one in hand][vector]
  Table<double> sums(batch.count, 2L * vectors);
  Table<double> first_window(batch.count, vectors);
  std::vector<double> weights;
  Steps done = 0;
  for (Resumable loop(done, rows, from, tangents, sums, first_window);
       loop.goes_on(done < 2 * window && !rows.empty());) {
    const Steps steps =
        std::min(done == 0 ? first_look : run.schedule.stretch, window - done % window);
    weights.clear();
    for (Steps i = done; i < done + steps; ++i) {
      weights.insert(weights.end(), {weight_at(i, 2 * window), weight_at(i % window, window)});
    }
    batch.on_progress();
    batch.kernel.map.weigh_growth({{batch.orbits(rows, from.states), from.step + done, steps},
                                   vectors,
                                   tangents.data(),
                                   batch.sizes.units.data(),
                                   weights.data(),
                                   sums.data(),
                                   batch.scratch()});
    done += steps;
    std::erase_if(rows, [&](int row) { return std::isnan(sums[row][0]); });
    if (done != window) continue;
    for (const int row : rows) {
      for (int j = 0; j < vectors; ++j)
        first_window[row][j] = std::exchange(sums[row][vectors + j], 0);
    }
  }
  from.step += 2 * window;
  WeightedExponents found{Table<double>(batch.count, vectors, missing),
                          Table<double>(batch.count, vectors, missing)};
  for (const int row : rows) {
    for (int j = 0; j < vectors; ++j) {
      const double both = found.exponents[row][j] = sums[row][j];
      found.differences[row][j] =
          std::max(std::abs(first_window[row][j] - both), std::abs(sums[row][vectors + j] - both));
    }
  }
  return found;
}

}  // namespace orbitscan
