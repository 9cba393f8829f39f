/* Preloaded, this makes a local disk behave as NFS can. A file that the process has open is not
 * removed but renamed; and on the MPI rank that STALE_RANK names, parts cannot be read. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static int is_open(int folder, const char* path) {
  struct stat file, other;
  if (fstatat(folder, path, &file, 0) != 0 || !S_ISREG(file.st_mode)) return 0;
  for (int descriptor = 3; descriptor < 256; ++descriptor) {
    if (fstat(descriptor, &other) == 0 && other.st_dev == file.st_dev && other.st_ino == file.st_ino)
      return 1;
  }
  return 0;
}

int unlinkat(int folder, const char* path, int flags) {
  if (!is_open(folder, path))
    return ((int (*)(int, const char*, int))dlsym(RTLD_NEXT, "unlinkat"))(folder, path, flags);
  const char* slash = strrchr(path, '/');
  char hidden[4200];
  snprintf(hidden, sizeof hidden, "%.*s.nfs0001", slash ? (int)(slash + 1 - path) : 0, path);
  return renameat(folder, path, folder, hidden);
}

int remove(const char* path) {
  return unlinkat(AT_FDCWD, path, 0) == 0 ? 0 : unlinkat(AT_FDCWD, path, AT_REMOVEDIR);
}

int open(const char* path, int flags, ...) {
  const char* stale = getenv("STALE_RANK");
  const char* rank = getenv("OMPI_COMM_WORLD_RANK");
  if (stale && rank && strcmp(stale, rank) == 0 && strstr(path, "/part-") && !(flags & O_CREAT)) {
    errno = ESTALE;
    return -1;
  }
  va_list rest;
  va_start(rest, flags);
  const int mode = va_arg(rest, int);
  va_end(rest);
  return openat(AT_FDCWD, path, flags, mode);
}
