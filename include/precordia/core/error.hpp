#pragma once

#include <stdexcept>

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

}  // namespace precordia
