// Short lists of distinct values.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace stabmap {

/// The index of `value`, which is appended if it is new.
template <typename Value>
std::uint32_t index_or_append(std::vector<Value>& list, Value value) {
  const auto index = static_cast<std::uint32_t>(std::ranges::find(list, value) - list.begin());
  if (index == list.size()) list.push_back(value);
  return index;
}

}  // namespace stabmap
