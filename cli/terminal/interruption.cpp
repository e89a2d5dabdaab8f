#include "cli/terminal/interruption.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <fstream>
#include <string_view>

#include "cli/command.hpp"

namespace stabmap::cli {
namespace {

constexpr unsigned kGraceSeconds = 5;  // Slurm follows SIGTERM with SIGKILL after 30

std::atomic<bool> signal_arrived = false;
std::atomic<const std::string*> words_on_timeout = nullptr;

void note_signal(int /*signal*/) {
  if (!signal_arrived.exchange(true)) ::alarm(kGraceSeconds);
}

[[noreturn]] void give_up_waiting(int /*signal*/) {
  const std::string& words = *words_on_timeout;
  [[maybe_unused]] const ssize_t written = ::write(STDERR_FILENO, words.data(), words.size());
  ::_exit(static_cast<int>(Exit::interrupted));
}

void handle_signal(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  ::sigaction(signal, &action, nullptr);
}

std::string shell_word(std::string_view word) {
  constexpr std::string_view kPlain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=:,./@%";
  if (!word.empty() && word.find_first_not_of(kPlain) == std::string_view::npos) {
    return std::string(word);
  }
  std::string quoted = "'";
  for (const char character : word) quoted += character == '\'' ? "'\\''" : std::string{character};
  return quoted + "'";
}

}  // namespace

void catch_interruptions(const std::string& last_words) {
  words_on_timeout = new std::string(last_words);  // Never freed: the alarm may come during exit
  handle_signal(SIGALRM, give_up_waiting);
  for (const int signal : {SIGINT, SIGTERM, SIGUSR1}) handle_signal(signal, note_signal);
}

bool interrupted() { return signal_arrived; }

std::string resume_command() {
  std::string command;
  std::ifstream words("/proc/self/cmdline");
  for (std::string word; std::getline(words, word, '\0');) {
    if (word != "--force" && word != "--resume") command += shell_word(word) + ' ';
  }
  return command + "--resume";
}

}  // namespace stabmap::cli
