// Plain C++ data as plain Python data, and back.
//
// A struct that lists its members in `kMembers` is a dict, a vector of floating-point numbers is a
// NumPy array, and a list of named values is a dict in the same order. So options and results need
// no classes of their own here, and pickle by themselves.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/complex.h>
#include <nanobind/stl/string.h>

#include <algorithm>
#include <array>
#include <complex>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace stabmap::python {

namespace nb = nanobind;

/// For a struct, a tuple of pairs: the name of a member, and a pointer to it.
template <class T>
inline constexpr std::nullptr_t kMembers = nullptr;
/// For an enum, an array of the names of its values.
template <class T>
inline constexpr std::nullptr_t kWords = nullptr;

template <class T>
concept Record = !std::is_null_pointer_v<decltype(kMembers<T>)>;

template <class T, template <class...> class Template>
inline constexpr bool kIs = false;
template <template <class...> class Template, class... Arguments>
inline constexpr bool kIs<Template<Arguments...>, Template> = true;

template <class T>
concept NamedList = kIs<typename T::value_type, std::pair>;

template <class T>
concept NumberList =
    std::is_floating_point_v<typename T::value_type> || kIs<typename T::value_type, std::complex> ||
    std::is_same_v<typename T::value_type, std::uint32_t>;

template <class Number>
using Numbers = nb::ndarray<const Number, nb::c_contig, nb::device::cpu>;

/// One-dimensional, without a copy.
template <class Number>
[[nodiscard]] nb::object to_array(std::vector<Number> values) {
  values.reserve(1);  // NumPy wants an address even for none
  auto* const owned = new std::vector<Number>(std::move(values));
  const nb::capsule owner(owned,
                          [](void* p) noexcept { delete static_cast<std::vector<Number>*>(p); });
  return nb::ndarray<nb::numpy, Number>(owned->data(), {owned->size()}, owner).cast();
}

/// Text that is not UTF-8, as a file's name may be, is shown with escapes.
[[nodiscard]] inline nb::object to_text(std::string_view text) {
  return nb::steal(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace"));
}

template <class T>
[[nodiscard]] nb::object to_python(const T& value) {
  if constexpr (Record<T>) {
    nb::dict record;
    std::apply(
        [&](auto... member) { ((record[member.first] = to_python(value.*member.second)), ...); },
        kMembers<T>);
    return record;
  } else if constexpr (std::is_enum_v<T>) {
    return to_text(kWords<T>[static_cast<std::size_t>(value)]);
  } else if constexpr (std::is_same_v<T, std::string>) {
    return to_text(value);
  } else if constexpr (kIs<T, std::optional>) {
    return value ? to_python(*value) : nb::none();
  } else if constexpr (NamedList<T>) {
    nb::dict items;
    for (const auto& [name, item] : value) items[to_text(name)] = to_python(item);
    return items;
  } else if constexpr (kIs<T, std::vector> && NumberList<T>) {
    return to_array(value);
  } else if constexpr (kIs<T, std::vector>) {
    nb::list items;
    for (const auto& item : value) items.append(to_python(item));
    return items;
  } else {
    return nb::cast(value);
  }
}

template <class T>
[[nodiscard]] T from_python(nb::handle object);

/// A member that the dict lacks keeps its default.
template <Record T>
[[nodiscard]] T record_from_python(const nb::dict& record) {
  T value{};
  const auto fill = [&]<class Member>(const char* name, Member& member) {
    if (record.contains(name)) member = from_python<Member>(record[name]);
  };
  std::apply([&](auto... member) { (fill(member.first, value.*member.second), ...); }, kMembers<T>);
  return value;
}

template <class T>
T from_python(nb::handle object) {
  if constexpr (Record<T>) {
    return record_from_python<T>(nb::cast<nb::dict>(object));
  } else if constexpr (std::is_enum_v<T>) {
    const auto* const word = std::ranges::find(kWords<T>, nb::cast<std::string>(object));
    if (word == kWords<T>.end()) throw nb::value_error("a name is not one of its choices");
    return static_cast<T>(word - kWords<T>.begin());
  } else if constexpr (kIs<T, std::optional>) {
    return object.is_none() ? T() : T(from_python<typename T::value_type>(object));
  } else if constexpr (NamedList<T>) {
    T items;
    for (const auto& [name, item] : nb::cast<nb::dict>(object)) {
      items.insert(items.end(), {nb::cast<std::string>(name),
                                 from_python<typename T::value_type::second_type>(item)});
    }
    return items;
  } else if constexpr (kIs<T, std::vector> && NumberList<T>) {
    const auto array = nb::cast<Numbers<typename T::value_type>>(object);
    return T(array.data(), array.data() + array.size());
  } else if constexpr (kIs<T, std::vector>) {
    T items;
    for (const nb::handle item : object) items.push_back(from_python<typename T::value_type>(item));
    return items;
  } else {
    return nb::cast<T>(object);
  }
}

}  // namespace stabmap::python
