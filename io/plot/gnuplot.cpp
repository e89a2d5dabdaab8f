#include "io/plot/gnuplot.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <memory>

#include "core/numerics/memory.hpp"
#include "io/files/output_file.hpp"
#include "stabmap/errors.hpp"

namespace stabmap {
namespace {

using CFile = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

/// A file without a name, which cannot fill up and block as a pipe can.
CFile anonymous_file(std::string_view contents, const std::filesystem::path& figure) {
  CFile file(std::tmpfile(), std::fclose);
  if (!file || std::fwrite(contents.data(), 1, contents.size(), file.get()) != contents.size() ||
      std::fseek(file.get(), 0, SEEK_SET) != 0) {
    throw FileError(figure, "no temporary file: " + std::generic_category().message(errno));
  }
  return file;
}

std::string whole_contents(std::FILE* file) {
  std::string contents;
  std::array<char, 1 << 16> buffer{};
  std::rewind(file);
  while (const std::size_t size = std::fread(buffer.data(), 1, buffer.size(), file)) {
    contents.append(buffer.data(), size);
  }
  return contents;
}

/// gnuplot inherits our limit. It says when it meets that, but the libraries it draws with crash.
bool ran_out_of_memory(int status, std::string_view complaint) {
  return has_memory_limit() &&
         (WIFSIGNALED(status) || complaint.find("out of memory") != std::string_view::npos);
}

/// What gnuplot prints for `script`. It starts without a shell and without the user's settings.
std::string run_gnuplot(const GnuplotScript& script, const std::filesystem::path& figure) {
  const CFile input = anonymous_file(script.text, figure);
  const CFile output = anonymous_file("", figure);
  const CFile messages = anonymous_file("", figure);
  const CFile rasters = anonymous_file(script.rasters, figure);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, fileno(input.get()), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(output.get()), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(messages.get()), STDERR_FILENO);
  posix_spawn_file_actions_adddup2(&actions, fileno(rasters.get()), kRasterDescriptor);
  std::string program = "gnuplot";
  std::string option = "--default-settings";
  const std::array<char*, 3> arguments = {program.data(), option.data(), nullptr};
  pid_t child = 0;
  const int error =
      posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error == ENOMEM) throw std::bad_alloc();
  if (error != 0) {
    throw FileError(figure, "figures need gnuplot, which could not be started (" +
                                std::generic_category().message(error) +
                                "); on Debian or Ubuntu: apt install gnuplot-nox");
  }
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (status == 0) return whole_contents(output.get());
  const std::string complaint = whole_contents(messages.get());
  if (ran_out_of_memory(status, complaint)) throw std::bad_alloc();
  throw FileError(figure, "gnuplot failed:\n" + complaint);
}

}  // namespace

void require_gnuplot(const std::filesystem::path& path) { run_gnuplot({}, path); }

void save_figure(const Figure& figure, const std::filesystem::path& path) {
  const Format format = format_of(path, kFigureFormats);
  write_file(path, run_gnuplot(gnuplot_script(figure, format), path));
}

}  // namespace stabmap
