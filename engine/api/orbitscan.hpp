// orbitscan's engine as a library. This header is the whole public interface; see docs/library.md.
//
// Failures are thrown as std::runtime_error, with the message that the program would print. HDF5 is
// often built without thread safety, so use this interface from one thread at a time.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace orbitscan {

class ResultFile;

inline namespace api {

/// The options of `orbitscan scan` without their dashes, as in {{"vary", "d=0:0.82:2000"},
/// {"stats", ""}}.
using Options = std::vector<std::pair<std::string, std::string>>;

/// A model that has been read and checked.
class ModelFile {
 public:
  /// A built-in name or a path.
  static ModelFile load(const std::string& name_or_path);
  static ModelFile parse(const std::string& text, const std::string& name = "model");

  std::string name;
  std::string text;
  std::vector<std::string> variables;
  std::vector<std::pair<std::string, double>> parameters;
};

/// A result, with the datasets of docs/files.md.
class Result {
 public:
  explicit Result(const std::filesystem::path& path);

  [[nodiscard]] std::vector<std::string> datasets() const;
  [[nodiscard]] std::vector<std::int64_t> shape(const std::string& dataset) const;
  /// A dataset of numbers, whole, in row-major order.
  [[nodiscard]] std::vector<double> values(const std::string& dataset) const;

 private:
  explicit Result(std::shared_ptr<const ResultFile> file) : file_(std::move(file)) {}
  friend Result scan(const ModelFile& model, const Options& options,
                     const std::filesystem::path& output);

  std::shared_ptr<const ResultFile> file_;
};

/// Runs a scan on OpenMP threads, resuming it if it was begun before. One orbit needs no `output`.
Result scan(const ModelFile& model, const Options& options,
            const std::filesystem::path& output = {});

}  // namespace api
}  // namespace orbitscan
