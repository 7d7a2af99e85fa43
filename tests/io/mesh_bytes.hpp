#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <functional>
#include <random>
#include <string>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/mesh/mesh.hpp"
#include "support/catch.hpp"

namespace mesh_bytes {

enum class Encoding { ascii, little, big };

/// Builds a mesh file by hand.
struct Bytes {
  Encoding encoding;
  std::string all;

  [[nodiscard]] bool binary() const { return encoding != Encoding::ascii; }

  /// A line of numbers, or their bytes.
  template <class... Numbers>
  void record(Numbers... numbers) {
    (put(numbers), ...);
    if (!binary()) all += '\n';
  }

  template <class Number>
  void put(Number number) {
    auto raw = std::bit_cast<std::array<char, sizeof(Number)>>(number);
    if ((encoding == Encoding::big) != (std::endian::native == std::endian::big)) {
      std::ranges::reverse(raw);
    }
    all += binary() ? std::string(raw.data(), raw.size()) : precordia::detail::text(+number, ' ');
  }
};

inline std::string replaced(std::string bytes, const std::string& from, const std::string& to) {
  return bytes.replace(bytes.find(from), from.size(), to);
}

/// A file with any bytes changed is either refused or gives a mesh that is safe to use.
inline void check_damage(const std::string& bytes,
                         const std::function<precordia::Mesh(const std::string&)>& parse) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 1000; ++trial) {
    std::string damaged = bytes;
    for (int i = 0; i <= trial % 3; ++i) {
      damaged[random() % damaged.size()] =
          trial % 2 == 0 ? static_cast<char>(random()) : "0123456789- \n"[random() % 13];
    }
    try {
      const precordia::Mesh mesh = parse(damaged);
      const auto in_range = [&mesh](const auto& corners) {
        return std::ranges::min(corners) >= 0 && std::ranges::max(corners) < std::ssize(mesh.nodes);
      };
      REQUIRE(std::ranges::all_of(mesh.tetrahedra, in_range));
      REQUIRE(std::ranges::all_of(mesh.triangles, in_range));
      REQUIRE(std::ranges::all_of(mesh.nodes, [](const auto& node) { return node.allFinite(); }));
      REQUIRE(mesh.tetrahedron_tags.size() == mesh.tetrahedra.size());
      REQUIRE(mesh.triangle_tags.size() == mesh.triangles.size());
    } catch (const precordia::InputError& error) {
      REQUIRE(std::string(error.what()).starts_with("sample"));
    }
  }
}

}  // namespace mesh_bytes
