#pragma once

#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <system_error>

#include "precordia/core/detail/text.hpp"
#include "precordia/core/error.hpp"
#include "precordia/io/detail/encoding.hpp"

namespace precordia::detail {

struct FileCloser {
  void operator()(std::FILE* file) const { std::fclose(file); }
};
using OpenFile = std::unique_ptr<std::FILE, FileCloser>;

/// A whole file, as it is. A pipe will do; a device, which may never end, will not.
inline std::string read_bytes(const std::filesystem::path& path) {
  namespace fs = std::filesystem;
  const std::string name = path.string();
  if (name.empty()) throw InputError("a file's name is empty: give the path of a file.");
  std::error_code failure;
  const fs::file_status status = fs::status(path, failure);
  if (status.type() == fs::file_type::not_found) {
    throw InputError(text(name, ": no such file. Check the path."));
  }
  if (fs::is_directory(status)) throw InputError(text(name, " is a folder: name a file in it."));
  if (fs::is_character_file(status) || fs::is_block_file(status)) {
    throw InputError(text(name, " is a device: name a file."));
  }
  const auto unreadable = [&name] {
    const std::string reason = std::generic_category().message(errno);
    return InputError(text(name, " cannot be read: ", reason, ". Check its permissions."));
  };
  const OpenFile file(std::fopen(path.c_str(), "rb"));
  if (!file) throw unreadable();
  std::string bytes;
  if (const auto size = fs::file_size(path, failure); !failure) bytes.reserve(size);
  std::array<char, 1 << 16> block{};
  while (const std::size_t got = std::fread(block.data(), 1, block.size(), file.get())) {
    bytes.append(block.data(), got);
  }
  if (std::ferror(file.get()) != 0) throw unreadable();
  return bytes;
}

/// A text file as UTF-8 with \n line ends, however it was saved.
inline std::string read_text(const std::filesystem::path& path) {
  return decode_text(path.string(), read_bytes(path));
}

/// Writes and closes a file. Returns the system's error number, or 0.
inline int write_and_close(OpenFile file, std::string_view bytes, bool to_disk) {
  const bool written =
      bytes.empty() || std::fwrite(bytes.data(), 1, bytes.size(), file.get()) == bytes.size();
  if (!written || std::fflush(file.get()) != 0) return errno;
  // EINVAL is a file system that cannot synchronise, which is no fault of the data.
  if (to_disk && fsync(fileno(file.get())) != 0 && errno != EINVAL) return errno;
  return std::fclose(file.release()) == 0 ? 0 : errno;
}

/// Replaces a file in one step: after a crash or a full disk it is the old one or the new one.
inline void write_atomically(const std::filesystem::path& path, std::string_view bytes) {
  namespace fs = std::filesystem;
  const auto failed = [&path](int number) {
    return Error(text(path.string(),
                      " cannot be written: ", std::generic_category().message(number),
                      ". Check that its folder exists, is writable and has room."));
  };
  std::error_code failure;
  const fs::file_status status = fs::status(path, failure);
  if (fs::exists(status) && !fs::is_regular_file(status)) {  // a pipe must not be replaced
    OpenFile file(std::fopen(path.c_str(), "wb"));
    if (!file) throw failed(errno);
    if (const int number = write_and_close(std::move(file), bytes, false)) throw failed(number);
    return;
  }
  fs::path target = fs::canonical(path, failure);  // a link keeps pointing at the file
  if (failure) target = path;

  fs::path partial;
  OpenFile file;
  for (int attempt = 0; !file; ++attempt) {
    partial = target.parent_path() / text(".precordia-", getpid(), '-', attempt, ".partial");
    file.reset(std::fopen(partial.c_str(), "wbx"));
    if (!file && errno != EEXIST) throw failed(errno);
  }
  if (fs::exists(status)) fs::permissions(partial, status.permissions(), failure);
  int number = write_and_close(std::move(file), bytes, true);
  if (number == 0 && std::rename(partial.c_str(), target.c_str()) != 0) number = errno;
  if (number == 0) return;
  fs::remove(partial, failure);
  throw failed(number);
}

}  // namespace precordia::detail
