// A batch that is stopped again and again, and taken up from its journal, gives the same bytes.
#include "engine/store/midway.hpp"

#include <fstream>
#include <numeric>

#include "engine/compile/cache.hpp"
#include "engine/scan/scan_work.hpp"
#include "engine/support/journal.hpp"
#include "engine/sweep/sweep.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

TEST(Journal, NestedLoopsGoOnWhereTheyWereRecorded) {
  int steps_taken = 0;
  std::string written;
  const auto sum_of_products = [&](int stop_after) {
    const Journal journal(written, 0, [&] {
      written = journal.written();
      if (--stop_after == 0) throw Stopped{};
    });
    steps_taken = 0;
    long sum = 0;
    int i = 1;
    for (Resumable outer(i, sum); outer.goes_on(i <= 20); ++i) {
      int j = 1;
      for (Resumable inner(j, sum); inner.goes_on(j <= 30); ++j, ++steps_taken) sum += long{i} * j;
    }
    return sum;
  };
  std::optional<long> sum;
  int runs = 0;
  for (; !sum && runs < 1000; ++runs) {
    try {
      sum = sum_of_products(7);
    } catch (const Stopped&) {  // and so it is run again
    }
  }
  EXPECT_EQ(sum, 210 * 465);
  EXPECT_GT(runs, 1);
  EXPECT_LT(steps_taken, 20 * 30);
}

TEST(Journal, AnotherChapterStartsAfresh) {
  std::string written;
  const auto first_step_in = [&](std::string_view chapter) {
    const Journal journal(written, 0, [&] { written = journal.written(); });
    Journal::begin_chapter(chapter);
    int step = 0;
    Resumable loop(step);
    const int first = std::exchange(step, 5);
    loop.goes_on(false);
    return first;
  };
  EXPECT_EQ(first_step_in("a"), 0);
  EXPECT_EQ(first_step_in("a"), 5);
  EXPECT_EQ(first_step_in("b"), 0);
}

TEST(Midway, ADamagedFileIsPassedOver) {
  const Temporary scratch = make_temporary_folder();
  const PartsFolder folder(scratch.path() / "out.h5", "job");
  folder.create();
  save_midway(folder, {{3, 5}, 1.5, "journal"});
  save_midway(folder, {{4}, 2.5, "other"});
  EXPECT_EQ(list_midway(folder).at(0).units, Indices{4});
  EXPECT_EQ(read_journal(folder, {3, 5}), "journal");
  EXPECT_EQ(read_journal(folder, {3}), "");
  remove_midway(folder, {4});
  const std::filesystem::path path = folder.midway_files().at(0);
  std::fstream(path).seekp(-2, std::ios::end).put('x');
  EXPECT_EQ(read_journal(folder, {3, 5}), "");
}

class StoppedScan : public testing::TestWithParam<const char*> {
 protected:
  using Tiles = std::map<std::int64_t, std::string>;

  /// Options are written NAME:VALUE, with spaces between them.
  static ScanJob job_of(const std::string& line) {
    Settings settings;
    for (const std::string& word : split_outside_parentheses(line, ' ')) {
      settings.add({word.substr(0, word.find(':')), word.substr(word.find(':') + 1)});
    }
    return make_scan_job(settings, ignore_remark);
  }

  static void compute(const ScanWork& work, Tiles& tiles) {
    Indices units(Units{work.layout().tiling, work.layout().chained_axes}.count());
    std::iota(units.begin(), units.end(), 0);
    const auto save = [&](const Tile& tile) {
      for (const Chunk& chunk : tile.chunks) tiles[tile.index] += chunk.bytes;
    };
    work.compute(units, {save, [](double) {}});
  }
};

TEST_P(StoppedScan, GivesTheSameBytes) {
  const ScanJob job = job_of(GetParam());
  ScanWork work(job);
  work.load(choose_isa("auto"), default_cache_folder(), ignore_remark);
  Tiles expected;
  compute(work, expected);

  std::mt19937 random(1);
  std::string written;
  Tiles found;
  int runs = 0;
  for (; found.empty() && runs < 10'000; ++runs) {
    auto records_left = 2 + (runs == 0 ? 0 : random() % 40);
    const Journal journal(written, 0, [&] {
      if (--records_left > 0) return;
      written = journal.written();
      throw Stopped{};
    });
    try {
      compute(work, found);
    } catch (const Stopped&) {  // and so it is run again
    }
  }
  EXPECT_GT(runs, 1);
  EXPECT_TRUE(found == expected);
}

INSTANTIATE_TEST_SUITE_P(
    Jobs, StoppedScan,
    testing::Values(
        "model:holling2-death vary:d=0:0.9:24 length:20000 samples:50 stats:true sali:true",
        "model:holling2-death vary:d=0.03:0.3:4 vary:y=0,0.5 length:30000 samples:0",
        "model:holling2-death vary:d=0.1:0.6:4 follow:d length:5000",
        "model:holling2-death set:d=0.5 length:10000",
        "model:ratio-refuge discretize:euler vary:m=0:0.9:6 length:5000",
        "model:leslie-gower vary:b1=0.02:0.1:4 vary:y=0,1 stats:true sali:true length:500",
        "model:mackey-glass vary:tau=3,7,17 nodes:6 exponents:2 transient:600 length:400 "
        "tolerance:1e-6",
        "model-text:x'=-x+normal(0,1) vary:seed=1,2 length:500 samples:20",
        "model:leslie-gower vary:b1=0.02:0.1:3 method:stiff transient:100 length:100 "
        "tolerance:1e-6"));

}  // namespace
}  // namespace orbitscan
