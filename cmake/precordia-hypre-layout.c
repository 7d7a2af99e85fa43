/* Spells out where three fields lie in hypre's private data for BoomerAMG. CMake finds the text in
 * the compiled file, so nothing is run. It does not compile if a field is missing or has another
 * type. include/precordia/linalg/detail/hypre_levels.hpp uses the result. */
#include <_hypre_parcsr_ls.h>
#include <stddef.h>

#define HAS_TYPE(field, Type) _Generic(((hypre_ParAMGData*)0)->field, Type: 1, default: 0)
_Static_assert(HAS_TYPE(num_levels, HYPRE_Int), "the number of levels");
_Static_assert(HAS_TYPE(A_array, HYPRE_ParCSRMatrix*), "the matrices");
_Static_assert(HAS_TYPE(P_array, HYPRE_ParCSRMatrix*), "the interpolations");

#define DIGIT(n, place) (char)('0' + (n) / (place) % 10)
#define DIGITS(n) \
  DIGIT(n, 100000), DIGIT(n, 10000), DIGIT(n, 1000), DIGIT(n, 100), DIGIT(n, 10), DIGIT(n, 1)
#define OFFSET(field) DIGITS(offsetof(hypre_ParAMGData, field))

const char layout[] = {'L', 'A', 'Y', 'O', 'U', 'T', '=', DIGITS(HYPRE_RELEASE_NUMBER),
                       ',', OFFSET(num_levels), ',', OFFSET(A_array), ',', OFFSET(P_array), 0};

int main(int argc, char** argv) { return argv != NULL && layout[argc]; }
