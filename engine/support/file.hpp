// Files through POSIX calls, which, unlike streams, can be synced and say why they failed.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

#include "engine/support/error.hpp"

namespace orbitscan {

struct FileError : RunError {
  FileError(std::string_view action, const std::filesystem::path& path, int error_number);
  [[nodiscard]] std::string cause() const;
  int code;  ///< errno
};

class File {
 public:
  enum class Mode { read, create };  ///< `create` fails if the file exists

  File(std::filesystem::path path, Mode mode);
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  /// The next `count` bytes, or fewer at the end of the file.
  std::string read(std::size_t count);
  void seek(std::uint64_t offset);
  void write(std::string_view bytes);
  /// Returns once what was written would survive a power cut. Also for folders.
  void sync();
  [[nodiscard]] std::uint64_t size() const;

 private:
  std::filesystem::path path_;
  int descriptor_;
};

/// The file's contents, up to `limit` bytes.
std::string read_file(const std::filesystem::path& path, std::size_t limit);
/// Creates a file that must not exist yet.
void write_new_file(const std::filesystem::path& path, std::string_view bytes);
/// Gives a finished file its name, so that after any crash the name holds all of it or the old
/// file.
void rename_durably(const std::filesystem::path& from, const std::filesystem::path& to);
/// The folder that holds `path`; "." for a bare name.
std::filesystem::path folder_of(const std::filesystem::path& path);
/// A name that no other process, on any host, will choose.
std::string unique_name();

/// Removes a file or folder when it goes out of scope.
class Temporary {
 public:
  explicit Temporary(std::filesystem::path path) : path_(std::move(path)) {}
  ~Temporary();
  Temporary(const Temporary&) = delete;
  Temporary& operator=(const Temporary&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

/// Makes a private folder under $TMPDIR, or under /tmp if that cannot be written.
Temporary make_temporary_folder();

}  // namespace orbitscan
