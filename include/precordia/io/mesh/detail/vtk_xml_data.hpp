#pragma once

#include <zlib.h>

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "precordia/io/detail/number_array.hpp"
#include "precordia/io/detail/xml_file.hpp"

namespace precordia::detail {

/// How a VTK XML file stores its binary arrays.
struct VtkEncoding {
  std::endian order = std::endian::little;
  std::size_t header_size = 4;  ///< of each number in an array's header
  bool compressed = false;
};

/// Unpacks one binary array. Its header gives its size in bytes or, if it is compressed, the
/// number of blocks, their size, the last one's size, and the compressed size of each.
class VtkBinaryArray {
 public:
  VtkBinaryArray(const XmlFile& xml, pugi::xml_node node, VtkEncoding encoding,
                 std::string_view data, bool base64)
      : xml_(xml), node_(node), encoding_(encoding), rest_(data), base64_(base64) {}

  /// The array must have `size` bytes.
  std::string unpack(std::size_t size) && {
    if (!encoding_.compressed) {
      require_size(static_cast<double>(header_number()), size);
      return take(size);
    }
    const std::uint64_t blocks = header_number();
    const std::uint64_t block_size = header_number();
    std::uint64_t last_size = header_number();
    if (last_size == 0) last_size = block_size;
    require_size(blocks == 0 ? 0
                             : static_cast<double>(blocks - 1) * static_cast<double>(block_size) +
                                   static_cast<double>(last_size),
                 size);
    std::vector<std::uint64_t> packed_sizes;
    while (packed_sizes.size() < blocks) packed_sizes.push_back(header_number());
    std::string bytes;
    for (std::size_t block = 0; block < blocks; ++block) {
      const std::string packed = take(packed_sizes[block]);
      const std::size_t wanted = block + 1 < blocks ? block_size : last_size;
      bytes.resize(bytes.size() + wanted);
      uLongf got = wanted;
      const int status =
          uncompress(reinterpret_cast<Bytef*>(bytes.data() + bytes.size() - wanted), &got,
                     reinterpret_cast<const Bytef*>(packed.data()), packed.size());
      if (status != Z_OK || got != wanted) fail("does not decompress to its announced size");
    }
    return bytes;
  }

 private:
  [[noreturn]] void fail(const std::string& fault) const {
    xml_.fail(node_, "the array ", in_quotes(node_.attribute("Name").value()), " ", fault,
              ". The file is cut off or damaged: export it again.");
  }

  void require_size(double announced, std::size_t size) const {
    if (announced != static_cast<double>(size))
      fail(text("announces ", announced, " bytes, but needs ", size));
  }

  std::uint64_t header_number() {
    return decode_bits(take(encoding_.header_size), encoding_.order);
  }

  std::string take(std::size_t size) {
    if (size > rest_.size() + decoded_.size()) fail("ends too soon");
    if (!base64_) {
      rest_.remove_prefix(size);
      return {rest_.data() - size, size};
    }
    while (decoded_.size() < size) decode_group();
    std::string bytes = std::move(decoded_);
    decoded_ = bytes.substr(size);
    bytes.resize(size);
    return bytes;
  }

  /// Four letters hold up to three bytes. Some writers encode the header apart, so padding may
  /// come in the middle.
  void decode_group() {
    std::uint32_t bits = 0;
    int padding = 0;
    for (int letters = 0; letters < 4; rest_.remove_prefix(1)) {
      if (rest_.empty()) fail("ends too soon");
      const char letter = rest_.front();
      if (letter == ' ' || (letter >= '\t' && letter <= '\r')) continue;
      if (letter == '=') ++padding;
      bits = (bits << 6) | (letter == '=' ? 0 : sextet(letter));
      ++letters;
    }
    for (int i = 0; i < 3 - padding; ++i) decoded_ += static_cast<char>(bits >> (16 - 8 * i));
  }

  [[nodiscard]] std::uint32_t sextet(char letter) const {
    if (letter >= 'A' && letter <= 'Z') return letter - 'A';
    if (letter >= 'a' && letter <= 'z') return letter - 'a' + 26;
    if (letter >= '0' && letter <= '9') return letter - '0' + 52;
    if (letter != '+' && letter != '/') fail("ends too soon, or is not base64");
    return letter == '+' ? 62 : 63;
  }

  const XmlFile& xml_;
  pugi::xml_node node_;
  VtkEncoding encoding_;
  std::string_view rest_;
  bool base64_;
  std::string decoded_;  ///< not yet taken
};

}  // namespace precordia::detail
