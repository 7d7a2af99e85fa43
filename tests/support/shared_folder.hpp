#pragma once

#include <hdf5.h>

#include <filesystem>
#include <string>

#include "precordia/core/detail/collectives.hpp"
#include "support/files.hpp"

/// A temporary folder that all ranks use.
class SharedFolder {
 public:
  explicit SharedFolder(const precordia::Communicator& comm) : comm_(comm) {
    std::string path = (scratch_ / "").string();
    precordia::detail::broadcast(comm, path);
    path_ = path;
  }
  SharedFolder(const SharedFolder&) = delete;
  SharedFolder& operator=(const SharedFolder&) = delete;
  ~SharedFolder() { MPI_Barrier(comm_.handle()); }

  std::filesystem::path operator/(const std::string& name) const { return path_ / name; }

  /// Changes files on rank 0, while the others wait.
  void change(const auto& work) const {
    MPI_Barrier(comm_.handle());
    precordia::detail::on_root(comm_, work);
  }

  /// Overwrites a dataset of one number.
  void set_number(const std::string& file, const char* dataset, double value) const {
    change([&] {
      const hid_t handle = H5Fopen((path_ / file).c_str(), H5F_ACC_RDWR, H5P_DEFAULT);
      const hid_t data = H5Dopen2(handle, dataset, H5P_DEFAULT);
      if (H5Dwrite(data, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, &value) < 0)
        throw std::runtime_error("cannot change " + file);
      H5Dclose(data);
      H5Fclose(handle);
    });
  }

 private:
  Scratch scratch_;
  precordia::Communicator comm_;
  std::filesystem::path path_;
};
