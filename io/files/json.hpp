// A JSON document under construction. nlohmann-json prints it, but is too slow to compile in every
// command, so it stays behind this small value type.
//
//   Json point = Json::Object{{"type", "hopf"}, {"value", 0.89}};
//   point.set("omega", 0.19);
//   Json document = Json::Object{{"points", Json::Array{point}}, {"mu", std::vector{0.1, 0.2}}};
#pragma once

#include <complex>
#include <concepts>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace stabmap {

class Json {
 public:
  using Array = std::vector<Json>;
  using Object = std::vector<std::pair<std::string, Json>>;  ///< Keys keep their order
  using Value =
      std::variant<std::nullptr_t, bool, std::int64_t, double, std::string, Array, Object>;

  Json() = default;  ///< null
  Json(bool value) : value_(value) {}
  template <std::integral Integer>
  Json(Integer value) : value_(static_cast<std::int64_t>(value)) {}
  Json(double value) : value_(value) {}  ///< Printed to round-trip; as null if it is not finite
  Json(std::complex<double> value) : value_(Array{value.real(), value.imag()}) {}
  Json(const char* text) : value_(std::string(text)) {}
  Json(std::string_view text) : value_(std::string(text)) {}
  Json(std::string text) : value_(std::move(text)) {}
  Json(Array items) : value_(std::move(items)) {}
  Json(Object members) : value_(std::move(members)) {}
  template <class T>
  Json(const std::vector<T>& items) : value_(Array(items.begin(), items.end())) {}
  template <class T>
  Json(const std::optional<T>& value) : Json(value ? Json(*value) : Json()) {}

  /// Adds a member to an object.
  void set(std::string key, Json value);

  [[nodiscard]] const Value& value() const { return value_; }
  /// On one line, without a line end.
  [[nodiscard]] std::string text() const;

 private:
  Value value_;
};

}  // namespace stabmap
