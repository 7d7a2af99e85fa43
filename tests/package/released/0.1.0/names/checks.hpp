#pragma once

// An aggregate is pinned by two lines: its fields' names in order, then their types in order.
// Both allow more fields at the end.

#include <Eigen/Core>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>
#include <variant>
#include <vector>

#include <precordia/precordia.hpp>
#ifdef PRECORDIA_HAS_GMSH
#include <precordia/anatomy/builtin.hpp>
#include <precordia/anatomy/meshing.hpp>
#endif

// GCC and Clang support offsetof on any class without virtual bases.
#pragma GCC diagnostic ignored "-Winvalid-offsetof"

namespace released_names {

using namespace precordia;
using std::array, std::optional, std::same_as, std::string, std::vector;
using Path = std::filesystem::path;

/// Converts to T and to nothing else; `&&` keeps the constructor of optional<T> from winning.
template <class T>
struct Exactly {
  template <same_as<T> U>
  operator U() &&;
  template <class U>
  operator U() && = delete;
};

/// Laid out as a struct of these types, whose last field is `last`.
template <class Before, class... Types>
struct Row : Before {};
template <class Before, class T>
struct Then : Before {
  T last;
  Then();  // so that the next field may use its padding
};
template <class Before, class T, class... Rest>
struct Row<Before, T, Rest...> : Row<Then<Before, T>, Rest...> {};

/// Whether T is an aggregate that starts with fields of exactly these types, the last of them at
/// `offset`. Without the offset, a double put in among doubles would shift the rest unnoticed.
template <class T, class... Types>
consteval bool starts_with(std::size_t offset) {
  static_assert(std::is_aggregate_v<T> && std::semiregular<T>);
  static_assert(requires { T{Exactly<Types>()...}; });
  using Released = Row<std::monostate, Types...>;
  return offset == offsetof(Released, last);
}

/// Whether a constant expression has exactly the type T.
template <class T, class U>
consteval bool constant(U /*value*/) {
  return same_as<U, T>;
}

/// `implicit<T>({a, b})` needs a constructor that is not explicit.
template <class T>
void implicit(const T& value);

}  // namespace released_names
