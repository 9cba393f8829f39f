// Whole commands in this process, so that the sanitizers see every stage. Their results are
// examined closely by the end-to-end tests.
#include "drivers/commands.hpp"

#include "engine/store/result_file.hpp"
#include "engine/support/file.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

class Commands : public testing::Test {
 protected:
  /// Runs a command line, in which FILE stands for a result. Returns what it printed.
  std::string run(const std::string& line, int status = exit_done) {
    std::vector<std::string> words = split_outside_parentheses(line, ' ');
    std::ranges::replace(words, std::string("FILE"), path());
    Team alone;
    testing::internal::CaptureStdout();
    const Exit ending = run_program(words, alone);
    EXPECT_EQ(ending.status, status) << line << '\n' << ending.message;
    return testing::internal::GetCapturedStdout() + ending.message;
  }

  [[nodiscard]] std::string path() const { return folder_.path() / "result.h5"; }

 private:
  Temporary folder_ = make_temporary_folder();
};

TEST_F(Commands, ShardMergeAndDescribeAScan) {
  const std::string scan =
      "scan holling2-death --vary d=0:0.9:13 --vary eps=0.2:0.3:3 --length 2000 --samples 5 "
      "--stats --quiet -o FILE";
  run(scan + " --shard 1/2");
  EXPECT_TRUE(mentions(run("merge FILE", exit_failed), "from shard 0 of 2"));
  EXPECT_TRUE(mentions(run("info FILE"), "unfinished"));
  EXPECT_TRUE(mentions(run(scan + " --set a=4", exit_bad_input), "a is 4.1 there and 4 here"));
  run(scan + " --shard 0/2");
  run("merge FILE --quiet");
  EXPECT_TRUE(mentions(run("info FILE --json"), "\"points_done\": 39"));
  EXPECT_TRUE(mentions(run(scan + " --dry-run"), "core-hours"));
}

TEST_F(Commands, FollowAndGroupOrbits) {
  run("scan holling2-death --vary d=0.1:0.6:6 --follow d:both --starts 3 --box x=0.4:0.5,y=0.4:0.5 "
      "--length 3000 --quiet -o FILE");
  EXPECT_EQ(ResultFile::open(path()).read("attractor_count"), std::vector<double>(12, 1));
}

TEST_F(Commands, MapTheBasinsOfAFlow) {
  EXPECT_TRUE(mentions(
      run("scan leslie-gower --preset case3 --vary x=0.0005:0.02:5 --vary y=0.5:4:5 -o FILE"),
      "attractor 1: fixed_point"));
}

TEST_F(Commands, StudyOneLimitCycle) {
  EXPECT_TRUE(mentions(
      run("scan leslie-gower --set b1=0.03 --stats --sample-at every:7 --samples 50"), "18.86501"));
}

TEST_F(Commands, ChartEquilibria) {
  run("equilibria leslie-gower --vary b1=0.03,0.1 --box x=0:40,y=0:10 --quiet -o FILE");
  EXPECT_EQ(ResultFile::open(path()).read("stable_count"), (std::vector{0.0, 1.0}));
}

TEST_F(Commands, FollowCurves) {
  const std::string text =
      run("bifurcations holling2-death --vary d=0:0.82:3 --vary eps=0.09:0.82:3 --quiet -o FILE");
  for (const char* kind : {"neimark-sacker curve", "flip curve", "transcritical curve"}) {
    EXPECT_TRUE(mentions(text, kind));
  }
}

}  // namespace
}  // namespace orbitscan
