// Preloaded into the program, it makes one allocation on one rank fail: the one with the number
// FAIL_ALLOCATION, on the rank FAIL_RANK. If it never comes, that rank prints how many it made.
// With FAIL_WITH_ERROR=1, it throws the library's own Error, as a failed check would.
#include <cstdio>
#include <cstdlib>
#include <new>

#include "precordia/core/error.hpp"

namespace {

long setting(const char* name) {
  const char* const value = std::getenv(name);
  return value != nullptr ? std::strtol(value, nullptr, 10) : -1;
}

struct Allocations {
  long chosen = setting("FAIL_RANK") == (setting("PMI_RANK") >= 0 ? setting("PMI_RANK")
                                                                  : setting("OMPI_COMM_WORLD_RANK"))
                    ? setting("FAIL_ALLOCATION")
                    : -1;
  long made = 0;

  Allocations() = default;
  Allocations(const Allocations&) = delete;
  Allocations& operator=(const Allocations&) = delete;
  ~Allocations() {
    if (chosen == 0 || chosen > made) std::fprintf(stderr, "allocations: %ld\n", made);
  }
};

}  // namespace

void* operator new(std::size_t size) {
  static Allocations allocations;
  void* const memory = ++allocations.made == allocations.chosen ? nullptr : std::malloc(size + 1);
  if (memory == nullptr && setting("FAIL_WITH_ERROR") == 1)
    throw precordia::Error("injected failure");
  if (memory == nullptr) throw std::bad_alloc();
  return memory;
}

/// Those who call this one can do without the memory.
void* operator new(std::size_t size, const std::nothrow_t& /*tag*/) noexcept {
  return std::malloc(size + 1);
}

void operator delete(void* memory) noexcept { std::free(memory); }

void operator delete(void* memory, std::size_t /*size*/) noexcept { std::free(memory); }
