// Progress on standard error: a bar on a terminal, and in a log a plain line now and then.
#pragma once

#include <memory>
#include <string>

#include "cli/command.hpp"
#include "cli/terminal/interruption.hpp"
#include "stabmap/analysis.hpp"

namespace stabmap::cli {

class ProgressDisplay {
 public:
  ProgressDisplay();
  ProgressDisplay(const ProgressDisplay&) = delete;
  ProgressDisplay& operator=(const ProgressDisplay&) = delete;
  ~ProgressDisplay() { erase_bar(); }

  void show(const Progress& progress);

 private:
  void erase_bar();

  bool terminal_;
  bool bar_shown_ = false;
  double next_time_;
};

/// The options with a callback that shows progress, unless --quiet, and cancels at a signal. The
/// bar is erased when they are destroyed.
[[nodiscard]] auto watched(auto options, const Arguments& arguments) {
  catch_interruptions("Interrupted.\n");
  options.progress = [quiet = arguments.has("--quiet"),
                      display = std::make_shared<ProgressDisplay>()](const Progress& progress) {
    if (!quiet) display->show(progress);
    return !interrupted();
  };
  return options;
}

/// Such as "0.42 s", "12 min 5 s" or "3 d 4 h".
[[nodiscard]] std::string format_duration(double seconds);
/// Such as "3.9 MB".
[[nodiscard]] std::string format_bytes(std::size_t bytes);

/// The width of the terminal on this descriptor; 0 if it is none, or cannot move its cursor.
[[nodiscard]] int terminal_columns(int descriptor);

}  // namespace stabmap::cli
