#pragma once

#include <hdf5.h>

#include <concepts>
#include <cstdint>
#include <utility>

namespace precordia::detail {

template <class T>
concept Hdf5Number =
    std::same_as<T, float> || std::same_as<T, double> || std::same_as<T, std::int32_t>;

template <Hdf5Number T>
hid_t hdf5_type() {
  if constexpr (std::same_as<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::same_as<T, double>) return H5T_NATIVE_DOUBLE;
  return H5T_NATIVE_INT32;
}

/// Keeps HDF5 from printing its error stack while it lives, then restores the host's setting.
class QuietHdf5 {
 public:
  QuietHdf5() {
    H5Eget_auto2(H5E_DEFAULT, &handler_, &data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  QuietHdf5(const QuietHdf5&) = delete;
  QuietHdf5& operator=(const QuietHdf5&) = delete;
  ~QuietHdf5() { H5Eset_auto2(H5E_DEFAULT, handler_, data_); }

 private:
  H5E_auto2_t handler_ = nullptr;
  void* data_ = nullptr;
};

/// Owns an HDF5 identifier of any kind; a negative one marks a failure.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id = -1) : id_(id) {}
  Hdf5Handle(Hdf5Handle&& other) noexcept : id_(std::exchange(other.id_, -1)) {}
  Hdf5Handle& operator=(Hdf5Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Hdf5Handle() {
    if (id_ < 0) return;
    const QuietHdf5 quiet;
    H5Idec_ref(id_);
  }

  /// Leaves it open for good.
  void abandon() { id_ = -1; }

  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

}  // namespace precordia::detail
