#pragma once

#include <functional>
#include <stdexcept>
#include <string>

namespace precordia {

/// A computation failed. Collective functions throw it on all ranks together.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A file or a setting is at fault. The message names the place, the value and the remedy.
class InputError : public Error {
 public:
  using Error::Error;
};

/// Receives the warnings of a function that has no Communicator. It may be empty.
using Warn = std::function<void(const std::string&)>;

namespace detail {

inline Warn or_silent(const Warn& warn) {
  return warn ? warn : [](const std::string& /*warning*/) {};
}

}  // namespace detail
}  // namespace precordia
