// What is thrown. Numerical trouble is never thrown: it is a Status or a warning.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace stabmap {

struct Place;

/// A bad model, name or value. The message names the cause and the place.
class InputError : public std::runtime_error {
 public:
  explicit InputError(const std::string& message) : std::runtime_error(message) {}
  /// Quotes the line, and puts `hint` beside a caret.
  InputError(const Place& place, std::string_view message, std::string_view hint = {});

  /// The option that is at fault or would be the cure, such as "axes"; empty if there is none. A
  /// front end can add its own word for it. The message starts "OPTION: " if it is at fault.
  [[nodiscard]] const std::string& option() const { return option_; }
  [[nodiscard]] InputError about(std::string option) && {
    option_ = std::move(option);
    return std::move(*this);
  }

 private:
  std::string option_;
};

/// A file that could not be read or written, whatever it holds.
class FileError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
  FileError(const std::string& path, std::string_view what)
      : std::runtime_error(path + ": " + std::string(what)) {}
};

}  // namespace stabmap
