// The `precordia` of a portable build for x86-64 Linux. The library fixes its SIMD width as it is
// compiled, so such a build has one program for each level of the instruction set. This launcher
// replaces itself with the best one that can run here. It must itself run on any x86-64 processor.

#if defined(__x86_64__) && defined(__linux__)

#include <cpuid.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string>
#include <string_view>
#include <system_error>

// The folder of the programs, relative to that of the launcher.
#ifndef PRECORDIA_LEVELS_DIR
#define PRECORDIA_LEVELS_DIR "../libexec/precordia"
#endif

namespace precordia::launcher {
namespace {

constexpr int bad_input = 2;
constexpr int failure = 1;

/// The levels x86-64, x86-64-v3 and x86-64-v4 of the psABI. Each includes those before it.
enum Level { sse2, avx2, avx512 };
constexpr std::array<std::string_view, 3> level_names{"sse2", "avx2", "avx512"};

struct Registers {
  unsigned eax = 0, ebx = 0, ecx = 0, edx = 0;
};

/// All zero if the processor has no such leaf.
Registers cpuid(unsigned leaf) {
  Registers r;
  __get_cpuid_count(leaf, 0, &r.eax, &r.ebx, &r.ecx, &r.edx);
  return r;
}

/// XCR0, which tells the registers that the operating system saves. Reading it needs OSXSAVE.
unsigned saved_registers() {
  unsigned low = 0, high = 0;
  __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
  return low;
}

bool has_all(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

/// The compiler may use any feature of a level, so all are checked. `__builtin_cpu_supports` does
/// not know the levels, or all of their features, in every compiler.
Level best_level() {
  constexpr unsigned xmm_and_ymm = 0x06, opmask_and_zmm = 0xe0;
  const unsigned basic = cpuid(1).ecx, structured = cpuid(7).ebx, extended = cpuid(0x80000001).ecx;

  const bool v2 = has_all(basic, bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT |
                                     bit_CMPXCHG16B) &&
                  has_all(extended, bit_LAHF_LM);
  const bool v3 =
      v2 && has_all(basic, bit_AVX | bit_FMA | bit_F16C | bit_MOVBE | bit_XSAVE | bit_OSXSAVE) &&
      has_all(structured, bit_AVX2 | bit_BMI | bit_BMI2) && has_all(extended, bit_LZCNT) &&
      has_all(saved_registers(), xmm_and_ymm);
  if (!v3) return sse2;
  const bool v4 = has_all(structured, bit_AVX512F | bit_AVX512BW | bit_AVX512CD | bit_AVX512DQ |
                                          bit_AVX512VL) &&
                  has_all(saved_registers(), opmask_and_zmm);
  return v4 ? avx512 : avx2;
}

/// As in "sse2, avx2 or avx512".
std::string names_up_to(Level last) {
  std::string names(level_names[sse2]);
  for (int level = sse2 + 1; level <= last; ++level)
    names.append(level == last ? " or " : ", ").append(level_names[level]);
  return names;
}

[[noreturn]] void fail(const std::string& message, int status) {
  std::fprintf(stderr, "error: %s\n", message.c_str());
  std::exit(status);
}

Level chosen_level() {
  const Level best = best_level();
  const char* wanted = std::getenv("PRECORDIA_INSTRUCTIONS");
  if (wanted == nullptr || *wanted == '\0') return best;

  const std::string setting = "PRECORDIA_INSTRUCTIONS is \"" + std::string(wanted) + "\", which ";
  const auto index = std::ranges::find(level_names, std::string_view(wanted)) - level_names.begin();
  if (index > avx512)
    fail(setting + "is unknown. Set it to " + names_up_to(avx512) + ", or unset it.", bad_input);
  if (index > best)
    fail(setting + "this processor or its operating system does not support. Set it to " +
             names_up_to(best) + ", or unset it.",
         bad_input);
  return static_cast<Level>(index);
}

/// The kernel has already followed any symbolic links to the launcher.
std::filesystem::path levels_folder() {
  std::error_code error;
  const std::filesystem::path self = std::filesystem::read_symlink("/proc/self/exe", error);
  if (error)
    fail("/proc/self/exe cannot be read: " + error.message() +
             ". Mount /proc, or run one of the programs in libexec/precordia directly.",
         failure);
  return (self.parent_path() / PRECORDIA_LEVELS_DIR).lexically_normal();
}

/// The process stays the same one, so mpirun, signals and the exit status need no forwarding.
[[noreturn]] void launch(char** argv) {
  const std::string name = "precordia-" + std::string(level_names[chosen_level()]);
  const std::filesystem::path program = levels_folder() / name;
  execv(program.c_str(), argv);
  const std::string reason = std::strerror(errno);
  fail(program.string() + " cannot be run: " + reason +
           ". Install Precordia again. To move it, move the whole installation; to have the "
           "program in another folder, make a symbolic link.",
       failure);
}

}  // namespace
}  // namespace precordia::launcher

int main(int /*argc*/, char** argv) { precordia::launcher::launch(argv); }

#endif
