#include "engine/job/job_file.hpp"
#include "engine/job/scan_job.hpp"
#include "engine/job/starts.hpp"
#include "engine/support/file.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

ScanJob job_with(std::vector<Setting> settings) {
  settings.insert(settings.begin(), {"model", "holling2-death"});
  return make_scan_job(Settings(settings), ignore_remark);
}

TEST(Axis, IncludesBothEndsAndTakesFormulas) {
  const Axis linear = job_with({{"vary", " D = 0 : 8/3 : 1e1 "}}).study.axes.at(0);
  EXPECT_EQ(linear.count, 10);
  EXPECT_EQ(linear.value(9), 8.0 / 3);
  EXPECT_NEAR(job_with({{"vary", "d=1e-3:10:5:log"}}).study.axes.at(0).value(2), 0.1, 1e-15);
  EXPECT_EQ(job_with({{"vary", "d=0.3,max(1,2)"}}).study.axes.at(0).listed,
            (std::vector{0.3, 2.0}));
}

TEST(Job, NamesTheOptionAndTheCauseOfEachFault) {
  const std::vector<std::array<std::string, 3>> cases{
      {"vary", "epz=0:1:5", "Did you mean 'eps'?"},
      {"vary", "d=0:1", "FROM:TO:COUNT"},
      {"vary", "d=0:1:0", "count"},
      {"vary", "d=0:1:0.1", "not a step size"},
      {"vary", "d=0:1:1", "both ends"},
      {"vary", "d=0:1:5:log", "same sign"},
      {"vary", "d=0,1:0,5:5", "decimal"},
      {"set", "d=0,5", "decimal comma"},
      {"set", "d=1/0", "not a finite number"},
      {"set", "eaten=1", "not as a parameter"},
      {"exponents", "3", "from 0 to 2"},
      {"length", "0", "from 1 to"},
      {"tolerance", "1e-6", "for flows"},
      {"follow", "d", "needs an axis"},
      {"box", "x=1:0", "low end"},
      {"preset", "one", "no such set"},
  };
  for (const auto& entry : cases) {
    const std::string message = refusal_of([&] { job_with({{entry[0], entry[1]}}); });
    EXPECT_TRUE(mentions(message, "--" + entry[0]));
    EXPECT_TRUE(mentions(message, entry[2]));
  }
}

TEST(Job, LetsTheCommandLineWinNameByName) {
  const Temporary folder = make_temporary_folder();
  write_new_file(folder.path() / "job.ini",
                 "\xEF\xBB\xBF[scan]\r\nVary = d=0:1:3 ; why\r\nvary = "
                 "eps=0:1:4\r\nvary=r=1:2:2\r\nset = \"a=1,m=2\"\r\nno_shortcuts\r\n");
  std::vector<Setting> settings =
      read_job_file(folder.path() / "job.ini", {"vary", "set", "no-shortcuts"}).all();
  settings.insert(settings.end(), {{"vary", "a=0:1:5"}, {"vary", "d=0:1:6"}, {"set", "r=7"}});
  const ScanJob job = job_with(settings);
  std::vector<std::int64_t> counts;
  for (const Axis& axis : job.study.axes) counts.push_back(axis.count);
  EXPECT_EQ(counts, (std::vector<std::int64_t>{6, 4, 5}));
  EXPECT_EQ(job.study.model.parameters[1].value, 7);
  EXPECT_EQ(job.study.model.parameters[2].value, 2);
  EXPECT_FALSE(job.orbit.shortcuts);
}

TEST(Job, IsTheSameHoweverItIsSpelt) {
  const auto identity = [](std::vector<Setting> settings) {
    const ScanJob job = job_with(std::move(settings));
    return job_identity("scan", job.study, job.options);
  };
  EXPECT_EQ(identity({}), identity({{"set", "D=1/10"}, {"effort", "6.4e1"}, {"threads", "3"}}));
  EXPECT_EQ(identity_difference(identity({}), identity({{"set", "d=0.2"}})),
            "d is 0.1 there and 0.2 here");
}

PointTable points_from(std::string_view text) {
  static const Model model = load_model("holling2-death");
  return parse_points(text, "p.csv", Targets(model, false));
}

TEST(Points, ReadsTablesAsTheyAreReallyWritten) {
  for (const char* text :
       {"d,eps\n0.1,2\n0.25,-3\n", "\"\",\"d\",\"eps\"\n\"1\",0.1,2\n\"2\",0.25,-3\n",
        ",d,eps\n0,0.1,2\n1,0.25,-3", "\"d\" \"eps\"\n\"1\" 0.1 2\n\"2\" 0.25 -3\n",
        "sep=;\nRuns over d and eps;;\n;;\nD;EPS;\n0,1;2;\n;;\n0,25;\u22123;\n",
        "d eps\n0.1\t2\n0.25 \t-3", "# d eps\n1.0e-01 2.0e+00\n2.5e-01 -3\n",
        "d\teps\n\"0,1\"\t2\n\n 0,25 \t-3\n"}) {
    EXPECT_EQ(points_from(text).values, (std::vector{0.1, 2.0, 0.25, -3.0})) << text;
  }
  EXPECT_EQ(points_from("d\n0,1\n0,25\n").values, (std::vector{0.1, 0.25}));
}

TEST(Points, RefusesWhatIsWrongOrAmbiguous) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"d,epz\n1,2",
       "p.csv:1: column 2: the model has no parameter or variable 'epz'. Did you mean 'eps'?"},
      {"d,eps\n1,NA", "p.csv:2: column 'eps': 'NA'"},
      {"d,eps\n1,2\n#DIV/0!,3", "p.csv:3: column 'd': '#DIV/0!'"},
      {"d,eps\n1,", "empty cell"},
      {"d,eps\n0,1,0,2", "4 cells"},
      {"d\teps\n1,500\t2", "thousands"},
      {"d;eps\n1.500;0,5", "both decimal commas"},
      {"1,2\n3,4", "needs a header"},
      {"d,epz\n1,NA\n2,#N/A\n3,0.2", "column 2: the model has no"},
      {"site,d\na,1\nb,2\nTotal,3", "p.csv:4: this row of totals"},
      {"remark,d\n\"two\nlines\",1\nb,x", "p.csv:4: column 'd': 'x'"},
      {"d,D\n1,2", "two columns"},
      {"d,eps\n", "no rows"},
      {"", "empty"}};
  for (const auto& entry : cases) {
    EXPECT_TRUE(mentions(refusal_of([&] { points_from(entry.first); }), entry.second));
  }
}

TEST(Starts, PutOneInEveryCellOfTheBox) {
  const PointTable table = spread_starts({Interval{0, 8}, std::nullopt, Interval{-8, 0}}, 64, 5);
  std::set<std::pair<double, double>> cells;
  for (std::size_t at = 0; at < table.values.size(); at += 2) {
    cells.emplace(std::floor(table.values[at]), std::floor(table.values[at + 1]));
  }
  EXPECT_EQ(cells.size(), 64);
  EXPECT_NE(table.values,
            spread_starts({Interval{0, 8}, std::nullopt, Interval{-8, 0}}, 64, 6).values);
}

}  // namespace
}  // namespace orbitscan
