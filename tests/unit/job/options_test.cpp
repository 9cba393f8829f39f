// The table of options, and what is made from it.
#include <map>
#include <set>

#include "engine/job/option_reader.hpp"
#include "engine/job/scan_job.hpp"
#include "engine/job/steady_job.hpp"
#include "tests/unit/support.hpp"

namespace orbitscan {
namespace {

/// Of a job in which every option of the command has some effect, with one more setting.
std::string identity_with(const std::string& command, const Setting& setting) {
  std::vector<Setting> settings{{"model", "leslie-gower"}, {"vary", "r2=0.1:1:3"}};
  settings.push_back(command == "scan" ? Setting{"starts", "2"} : Setting{"discretize", "euler"});
  settings.push_back(setting);
  if (command == "scan") {
    const ScanJob job = make_scan_job(Settings(settings), ignore_remark);
    return job_identity(command, job.study, job.options);
  }
  const SteadyJob job = (command == "equilibria" ? make_equilibria_job : make_bifurcations_job)(
      Settings(settings), ignore_remark);
  return job_identity(command, job.study, job.options);
}

TEST(Options, ChangeTheIdentityExactlyIfTheTableSaysThatTheyAffectTheResult) {
  // Any other is a switch, or a number or a word that may be given as 1.
  const std::map<std::string_view, std::string> values{
      {"vary", "b1=0.1:0.2:3"}, {"set", "b1=0.077"},    {"preset", "case3"},
      {"discretize", "rk4"},    {"sample-at", "min:y"}, {"tolerance", "1e-6"},
      {"follow", "r2"},         {"box", "x=0:3,y=0:3"}, {"seed", "2"},
      {"starts", "3"},          {"period", "2"},        {"max-period", "2"},
      {"freeze", "y"},          {"method", "stiff"}};
  // A table of points, a model with two readings, and a model with delays.
  const std::set<std::string_view> need_a_file{"points", "values", "nodes"};
  for (const std::string command : {"scan", "equilibria", "bifurcations"}) {
    const std::string plain = identity_with(command, {"quiet", ""});
    for (const Option& option : all_options()) {
      if (!option.belongs_to(command) || need_a_file.contains(option.name)) continue;
      const auto value = values.find(option.name);
      const Setting setting{std::string(option.name), value == values.end() ? "1" : value->second};
      EXPECT_EQ(identity_with(command, setting) != plain, option.affects_result())
          << command << " --" << option.name;
    }
  }
}

TEST(Options, HaveDefaultsThatTheyWouldAccept) {
  for (const Option& option : all_options()) {
    EXPECT_EQ(find_option(option.name), &option);
    if (option.least == option.most) continue;
    for (const std::string_view usual : {option.usual, option.usual_for_flows}) {
      const double value = usual.empty() ? option.least : to_number(usual).value();
      EXPECT_TRUE(option.least <= value && value <= option.most) << option.name;
    }
  }
}

TEST(Options, ThatAffectTheResultCannotBeReadOrGivenWithoutARecord) {
  const Settings settings({{"bound", "10"}, {"threads", "2"}});
  EXPECT_THROW(static_cast<void>(settings.number("bound")), std::logic_error);
  OptionReader reader("scan", settings, false);
  EXPECT_THROW(static_cast<void>(reader.lines()), std::logic_error);
  EXPECT_THROW(reader.number("threads"), std::logic_error);
  EXPECT_EQ(reader.number("bound"), 10);
  EXPECT_EQ(reader.lines(), (OptionLines{{"bound", "10"}}));
}

TEST(Identity, OfAnotherNumericsVersionDiffersForThatReason) {
  const std::string difference = identity_difference("the numerics version = 2\n--starts = 3\n",
                                                     "the numerics version = 3\n--starts = 4\n");
  EXPECT_NE(difference.find("numerics version 2 there and 3 here"), std::string::npos);
}

}  // namespace
}  // namespace orbitscan
