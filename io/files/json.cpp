#include "io/files/json.hpp"

#include <nlohmann/json.hpp>

namespace stabmap {
namespace {

struct ToNlohmann {
  nlohmann::ordered_json operator()(const auto& scalar) const { return scalar; }

  nlohmann::ordered_json operator()(const Json::Array& items) const {
    auto array = nlohmann::ordered_json::array();
    for (const Json& item : items) array.push_back(std::visit(*this, item.value()));
    return array;
  }

  nlohmann::ordered_json operator()(const Json::Object& members) const {
    auto object = nlohmann::ordered_json::object();
    for (const auto& [key, member] : members) object[key] = std::visit(*this, member.value());
    return object;
  }
};

}  // namespace

void Json::set(std::string key, Json value) {
  std::get<Object>(value_).emplace_back(std::move(key), std::move(value));
}

std::string Json::text() const {
  // A path or a title need not be valid UTF-8, which JSON must be.
  return std::visit(ToNlohmann{}, value_)
      .dump(-1, ' ', false, nlohmann::ordered_json::error_handler_t::replace);
}

}  // namespace stabmap
