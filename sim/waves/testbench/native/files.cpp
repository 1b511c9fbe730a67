// Preloaded into a simulator, so that a testbench reads the user's files and changes none of them.
// A file that is opened for writing goes to the scratch folder, where later reads find it.
//
//   CEDGEN_SCRATCH  The scratch folder. Paths within it are left alone.
//   CEDGEN_FOLDERS  Where a relative path may start, one folder on each line.
//   CEDGEN_SECONDS  The limit on processor time.
//   CEDGEN_BYTES    The limit on a file's size.
//
// `accesses` in the scratch folder gets a record for each event: a letter, a text and a zero byte.
// The letters are `l` when this library is loaded, `r` for a read, and `s` for a skipped command.

#include <dlfcn.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

namespace {

struct Path {
  char text[2 * PATH_MAX];
};

const char* setting(const char* name) { return getenv(name) ? getenv(name) : ""; }

int openDirectly(const char* path, int flags, mode_t mode = 0600) {
  return syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

bool startsWith(const char* text, const char* start) { return !strncmp(text, start, strlen(start)); }

void note(char kind, const char* text) {
  Path path, record;
  snprintf(path.text, sizeof path.text, "%s/accesses", setting("CEDGEN_SCRATCH"));
  snprintf(record.text, sizeof record.text, "%c%s", kind, text);
  const int file = openDirectly(path.text, O_WRONLY | O_APPEND | O_CREAT);
  if (write(file, record.text, strlen(record.text) + 1) < 0) abort();
  close(file);
}

// Where the testbench's own version of a file is kept. The name is a hash of the path.
void findWritten(const char* name, Path& path) {
  unsigned long long hash = 14695981039346656037ull;
  while (startsWith(name, "./")) name += 2;
  for (; *name; name++) hash = (hash ^ static_cast<unsigned char>(*name)) * 1099511628211ull;
  snprintf(path.text, sizeof path.text, "%s/written-%llx", setting("CEDGEN_SCRATCH"), hash);
}

// The user's file, in the first folder that has it.
void findOriginal(const char* name, Path& path) {
  note('r', name);
  snprintf(path.text, sizeof path.text, "%s", name);
  for (const char* folder = setting("CEDGEN_FOLDERS"); *folder && *name != '/';) {
    const int length = strcspn(folder, "\n");
    snprintf(path.text, sizeof path.text, "%.*s/%s", length, folder, name);
    if (!access(path.text, F_OK)) return;
    folder += length + (folder[length] != 0);
  }
}

void copy(const char* from, const char* to) {
  const int source = openDirectly(from, O_RDONLY);
  if (source < 0) return;
  const int target = openDirectly(to, O_WRONLY | O_CREAT);
  char block[1 << 14];
  for (ssize_t count; (count = read(source, block, sizeof block)) > 0;)
    if (write(target, block, count) != count) abort();
  close(source);
  close(target);
}

// The path to open in place of `name`. `keepsContent` is false if opening it empties the file.
const char* redirect(const char* name, bool writes, bool keepsContent, Path& path) {
  struct stat status;
  const bool isDevice = !stat(name, &status) && S_ISCHR(status.st_mode);
  const char* const own[] = {setting("CEDGEN_SCRATCH"), "/dev/std", "/proc/", "/sys/"};
  for (const char* start : own)
    if (isDevice || startsWith(name, start)) return name;
  findWritten(name, path);
  if (!keepsContent || !access(path.text, F_OK)) return path.text;
  Path original;
  findOriginal(name, original);
  if (writes) copy(original.text, path.text);
  else path = original;
  return path.text;
}

FILE* openStream(const char* name, const char* mode) {
  static const auto real = reinterpret_cast<decltype(&fopen)>(dlsym(RTLD_NEXT, "fopen64"));
  Path path;
  // What a log held before does not matter to a testbench that only appends to it.
  const bool keepsContent = *mode == 'r' || (*mode == 'a' && strchr(mode, '+'));
  return real(redirect(name, *mode != 'r' || strchr(mode, '+'), keepsContent, path), mode);
}

int openFile(const char* name, int flags, va_list rest) {
  Path path;
  const bool writes = (flags & O_ACCMODE) != O_RDONLY || flags & O_CREAT;
  const mode_t mode = flags & O_CREAT ? va_arg(rest, mode_t) : 0;
  return openDirectly(redirect(name, writes, !(flags & O_TRUNC), path), flags, mode);
}

void limit(int resource, const char* name) {
  const rlim_t most = strtoull(setting(name), nullptr, 10);
  const rlimit limits = {most, most + 2};
  setrlimit(resource, &limits);
}

__attribute__((constructor)) void start() {
  limit(RLIMIT_CPU, "CEDGEN_SECONDS");
  limit(RLIMIT_FSIZE, "CEDGEN_BYTES");
  const rlimit none = {0, 0};
  setrlimit(RLIMIT_CORE, &none);
  note('l', "");
}

}  // namespace

extern "C" {

FILE* fopen(const char* name, const char* mode) { return openStream(name, mode); }

FILE* fopen64(const char* name, const char* mode) { return openStream(name, mode); }

int open(const char* name, int flags, ...) {
  va_list rest;
  va_start(rest, flags);
  const int file = openFile(name, flags, rest);
  va_end(rest);
  return file;
}

int open64(const char* name, int flags, ...) __attribute__((alias("open")));

// A shell command could change any file.
int system(const char* command) {
  note('s', command ? command : "");
  return 0;
}
}
