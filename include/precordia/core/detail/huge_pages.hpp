#pragma once

#include <cstddef>
#include <cstdint>
#include <new>
#include <type_traits>

#if defined(__linux__)
#include <sys/mman.h>
#endif

namespace precordia::detail {

/// Asks Linux to back a large array with huge pages; it is best called before the first write. The
/// kernels sweep far more small pages than the processor can keep the addresses of.
inline void prefer_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(MADV_HUGEPAGE)
  constexpr std::size_t huge = std::size_t{2} << 20U;
  const std::size_t skipped = -reinterpret_cast<std::uintptr_t>(start) % huge;
  // A refusal only costs speed.
  if (bytes >= skipped + huge)
    madvise(static_cast<std::byte*>(start) + skipped, (bytes - skipped) / huge * huge,
            MADV_HUGEPAGE);
#endif
}

/// For the arrays of the kernels: aligned for any batch, and in huge pages if they are large.
template <class T>
  requires std::is_object_v<T>
struct KernelAllocator {
  using value_type = T;  // NOLINT(readability-identifier-naming): the standard's name
  static constexpr std::align_val_t alignment{64};

  KernelAllocator() = default;
  template <class Other>
    requires std::is_object_v<Other>
  explicit KernelAllocator(const KernelAllocator<Other>& /*other*/) {}

  [[nodiscard]] T* allocate(std::size_t size) const {
    void* const start = ::operator new(size * sizeof(T), alignment);
    prefer_huge_pages(start, size * sizeof(T));
    return static_cast<T*>(start);
  }
  void deallocate(T* start, std::size_t /*size*/) const { ::operator delete(start, alignment); }
  bool operator==(const KernelAllocator&) const = default;
};

}  // namespace precordia::detail
