#pragma once

#include <cstddef>
#include <cstdint>
#include <iomanip>
#include <span>
#include <string>

#include "precordia/core/detail/text.hpp"

namespace precordia::detail {

/// The 64-bit FNV-1a hash of the bytes that it is given.
class Digest {
 public:
  template <std::ranges::contiguous_range Items>
  Digest& add(const Items& items) {
    for (const std::byte byte : std::as_bytes(std::span(items)))
      value_ = (value_ ^ std::to_integer<std::uint64_t>(byte)) * 0x100000001b3U;
    return *this;
  }
  [[nodiscard]] std::string printed() const {
    return text("contents ", std::hex, std::setfill('0'), std::setw(16), value_);
  }

 private:
  std::uint64_t value_ = 0xcbf29ce484222325U;
};

}  // namespace precordia::detail
