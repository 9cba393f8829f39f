#include "engine/support/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <random>

namespace orbitscan {

FileError::FileError(std::string_view action, const std::filesystem::path& path, int error_number)
    : RunError("cannot ", action, ' ', quote(path.string()), ": ",
               std::generic_category().message(error_number)),
      code(error_number) {}

std::string FileError::cause() const { return std::generic_category().message(code); }

File::File(std::filesystem::path path, Mode mode)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(),
                         O_CLOEXEC | (mode == Mode::read ? O_RDONLY : O_WRONLY | O_CREAT | O_EXCL),
                         0666)) {
  if (descriptor_ < 0) throw FileError(mode == Mode::read ? "read" : "create", path_, errno);
}

File::~File() { ::close(descriptor_); }

std::string File::read(std::size_t count) {
  std::string bytes;
  std::size_t filled = 0;
  while (filled < count) {
    // The buffer grows with what arrives, since `count` may be only a generous limit.
    if (filled == bytes.size()) bytes.resize(std::min(count, 2 * filled + (1 << 18)));
    const auto got = ::read(descriptor_, bytes.data() + filled, bytes.size() - filled);
    if (got == 0) break;
    if (got < 0 && errno != EINTR) throw FileError("read", path_, errno);
    if (got > 0) filled += got;
  }
  bytes.resize(filled);
  return bytes;
}

void File::seek(std::uint64_t offset) {
  if (::lseek(descriptor_, static_cast<off_t>(offset), SEEK_SET) < 0) {
    throw FileError("read", path_, errno);
  }
}

void File::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const auto written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) throw FileError("write", path_, errno);
    if (written > 0) bytes.remove_prefix(written);
  }
}

void File::sync() {
  // EINVAL: this file system cannot sync a folder.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) throw FileError("write", path_, errno);
}

std::uint64_t File::size() const {
  struct stat status {};
  if (::fstat(descriptor_, &status) != 0) throw FileError("read", path_, errno);
  return status.st_size;
}

std::string read_file(const std::filesystem::path& path, std::size_t limit) {
  return File(path, File::Mode::read).read(limit);
}

void write_new_file(const std::filesystem::path& path, std::string_view bytes) {
  File(path, File::Mode::create).write(bytes);
}

void rename_durably(const std::filesystem::path& from, const std::filesystem::path& to) {
  File(from, File::Mode::read).sync();
  if (::rename(from.c_str(), to.c_str()) != 0) throw FileError("write", to, errno);
  File(folder_of(to), File::Mode::read).sync();
}

std::filesystem::path folder_of(const std::filesystem::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

std::string unique_name() {
  std::random_device random;
  return digest(concat(random(), ' ', random(), ' ', random(), ' ', ::getpid()));
}

Temporary::~Temporary() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

Temporary make_temporary_folder() {
  const char* chosen = std::getenv("TMPDIR");
  for (const char* parent : {chosen, "/tmp"}) {
    if (parent == nullptr || *parent == '\0') continue;
    std::string path = concat(parent, "/orbitscan-XXXXXX");
    if (::mkdtemp(path.data()) != nullptr) return Temporary(path);
  }
  throw FileError("make a temporary folder in $TMPDIR or", "/tmp", errno);
}

}  // namespace orbitscan
