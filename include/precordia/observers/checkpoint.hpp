#pragma once

#include <filesystem>
#include <string>
#include <type_traits>

#include "precordia/coupling/staggered_coupler.hpp"
#include "precordia/io/field/detail/checkpoint_file.hpp"

namespace precordia {

namespace detail {

/// A heart that a checkpoint can hold, or a coupler with one.
template <class T>
concept Checkpointable =
    HeartOrCoupler<T> &&
    RestorableModel<std::remove_cvref_t<decltype(heart_of(std::declval<T&>()))>>;

}  // namespace detail

/// Collective. Saves a heart's state, with the `potentials` that an EcgRecorder has so far and any
/// text that identifies the run. An earlier file is replaced only once the new one is whole on
/// disk.
template <detail::Checkpointable Model>
void write_checkpoint(const std::filesystem::path& path, const Model& model,
                      const Signals& potentials = {}, const std::string& identity = {}) {
  const auto& heart = detail::heart_of(model);
  detail::write_checkpoint_file(path, {identity, heart.time(), potentials}, heart.space(),
                                heart.state_names(), heart.state());
}

/// A checkpoint of this or any earlier release, from which a run goes on, on any number of ranks.
class Checkpoint {
 public:
  /// Collective.
  Checkpoint(const std::filesystem::path& path, const Communicator& comm) : file_(path, comm) {}

  /// In ms. The writers' `resume` takes it.
  [[nodiscard]] double time() const { return file_.header().time; }
  /// EcgRecorder::resume takes them. They have no names.
  [[nodiscard]] const Signals& potentials() const { return file_.header().recording; }
  [[nodiscard]] const std::string& identity() const { return file_.header().identity; }

  /// Collective. Puts a newly made model into the saved state. It must have the Params of the one
  /// that was saved; only its number of nodes and the names of its states are checked.
  template <detail::Checkpointable Model>
  void restore(Model& model) const {
    if constexpr (CoupledModel<Model>) {
      restore(model.ep());
    } else {
      model.restore(time(), file_.state(model.space(), model.state_names()));
    }
  }

 private:
  detail::CheckpointFile file_;
};

}  // namespace precordia
