#include "precordia/io/detail/text_file.hpp"

#include <sys/resource.h>

#include <csignal>
#include <iterator>
#include <string>

#include "precordia/io/detail/scanner.hpp"
#include "support/catch.hpp"
#include "support/files.hpp"

namespace text_file_test {
using namespace precordia;
using namespace precordia::detail;
using namespace std::string_literals;

std::string utf16(std::u16string_view units, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : units) {
    bytes += static_cast<char>(big_endian ? unit >> 8 : unit & 255);
    bytes += static_cast<char>(big_endian ? unit & 255 : unit >> 8);
  }
  return bytes;
}

/// Makes writes past a size fail, as a full disk does.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    getrlimit(RLIMIT_FSIZE, &saved_);
    const rlimit limit{bytes, saved_.rlim_max};
    setrlimit(RLIMIT_FSIZE, &limit);
  }
  FileSizeLimit(const FileSizeLimit&) = delete;
  FileSizeLimit& operator=(const FileSizeLimit&) = delete;
  ~FileSizeLimit() {
    setrlimit(RLIMIT_FSIZE, &saved_);
    std::signal(SIGXFSZ, handler_);
  }

 private:
  void (*handler_)(int);
  rlimit saved_{};
};

TEST_CASE("A missing file and a folder are refused by name", "[io]") {
  const Scratch scratch;
  CHECK_THROWS_AS(read_bytes(scratch / "absent.csv"), InputError);
  CHECK_THROWS_WITH(read_bytes(scratch / "absent.csv"), says("absent.csv: no such file"));
  CHECK_THROWS_WITH(read_bytes(scratch / ""), says("is a folder"));
  CHECK_THROWS_WITH(read_bytes(""), says("name is empty"));
  CHECK(read_bytes(scratch.write("empty", "")).empty());
}

TEST_CASE("Text is the same in every encoding and with every line end", "[io]") {
  const Scratch scratch;
  const auto read = [&](const std::string& bytes) { return read_text(scratch.write("t", bytes)); };
  const std::string expected = "a µ€\nb\n";
  CHECK(read(expected) == expected);
  CHECK(read("\xEF\xBB\xBF" + expected) == expected);
  CHECK(read("a µ€\r\nb\r\n") == expected);
  CHECK(read("a µ€\rb\r") == expected);
  CHECK(read("a \xB5\x80\nb\n") == expected);
  CHECK(read("a \xB5€\nb\n") == expected);
  for (const bool big_endian : {false, true}) {
    CHECK(read(utf16(u"\uFEFFa µ€\r\nb\r\n", big_endian)) == expected);
    CHECK(read(utf16(u"a µ€\nb\n", big_endian)) == expected);
    CHECK(read(utf16(u"\uFEFF\U0001FAC0", big_endian)) == "\U0001FAC0");
    CHECK_THROWS_WITH(read(utf16(u"\uFEFFab", big_endian) + 'c'), says("cut off"));
  }
  CHECK_THROWS_WITH(read("PK\3\4\0\0"s), says("not plain text"));
}

TEST_CASE("A write that fails leaves the old file and nothing else", "[io]") {
  const Scratch scratch;
  const auto path = scratch.write("result", "first");
  write_atomically(path, "second");
  const auto write_to_full_disk = [&path] {
    const FileSizeLimit limit(100);
    write_atomically(path, std::string(1000, 'x'));
  };
  CHECK_THROWS_WITH(write_to_full_disk(), says("result cannot be written"));
  CHECK(contents(path) == "second");
  CHECK(std::distance(std::filesystem::directory_iterator(scratch / ""), {}) == 1);
  CHECK_THROWS_AS(write_atomically(scratch / "absent/result", "x"), Error);
  CHECK_THROWS_AS(write_atomically(scratch / "", "x"), Error);
}

TEST_CASE("Writing through a link keeps the link", "[io]") {
  const Scratch scratch;
  std::filesystem::create_symlink(scratch.write("target", "old"), scratch / "link");
  write_atomically(scratch / "link", "new");
  CHECK(contents(scratch / "target") == "new");
}

TEST_CASE("The scanner names the line of text and the byte of binary data", "[io]") {
  Scanner words("a.txt", "+1 2.5e1\r\n\r\n 3x 300 \n");
  CHECK(words.read<int>() == 1);
  CHECK(words.read<double>() == 25);
  CHECK_THROWS_WITH(words.read<int>(), says("a.txt:3:") && says("\"3x\""));
  CHECK_THROWS_WITH(words.read<std::uint8_t>(), says("in range"));
  CHECK_THROWS_WITH(words.word(), says("cut off"));

  Scanner bytes("a.bin", "\1\2\1\2\1");
  bytes.set_binary(std::endian::big);
  CHECK(bytes.read<std::uint16_t>() == 0x0102);
  bytes.set_binary(std::endian::little);
  CHECK(bytes.read<std::uint16_t>() == 0x0201);
  CHECK_THROWS_WITH(bytes.read<std::uint16_t>(), says("a.bin, byte 2") && says("cut off"));
}

}  // namespace text_file_test
