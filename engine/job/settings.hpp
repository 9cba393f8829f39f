// Options as text, from a job file and from the command line, before they are given a meaning.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/support/error.hpp"

namespace orbitscan {

struct Setting {
  std::string name;
  std::string value;
  std::string origin = {};            ///< "job.ini:3", or empty for the command line
  std::filesystem::path folder = {};  ///< of that job file

  /// How the user wrote it, for messages: "--vary 'd=0:1'", or "job.ini:3: vary 'd=0:1'".
  [[nodiscard]] std::string label() const;
  template <class... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    throw InputError(label(), ": ", parts...);
  }

  /// The value of `text`, some part of this setting, as a formula such as 8/3.
  [[nodiscard]] double number(std::string_view text) const;
  [[nodiscard]] std::int64_t whole_number(std::string_view text, std::string_view what,
                                          double least, double most) const;
  /// The whole value, which must be in that range.
  [[nodiscard]] double number_in(double least, double most, bool whole) const;
  [[nodiscard]] bool is_on() const;
  /// The file that it names. A job file's is also looked for beside the job file.
  [[nodiscard]] std::filesystem::path input_path() const;
};

class Settings {
 public:
  Settings() = default;
  /// Settings added later win.
  explicit Settings(std::vector<Setting> list) : list_(std::move(list)) {}
  void add(Setting setting) { list_.push_back(std::move(setting)); }

  [[nodiscard]] const std::vector<Setting>& all() const { return list_; }
  /// The last of that name, or null.
  [[nodiscard]] const Setting* find(std::string_view name) const;

  // These check a value against the table of options, and give its default if there is no setting.
  // An option that affects the result is read through an OptionReader instead.

  /// `otherwise` serves where the table has no default.
  [[nodiscard]] std::string text(std::string_view name, std::string_view otherwise = "") const;
  [[nodiscard]] bool flag(std::string_view name) const;
  [[nodiscard]] std::optional<double> number(std::string_view name) const;

 private:
  std::vector<Setting> list_;
};

}  // namespace orbitscan
