// Uses every public name that release 0.2.0 added as a program of that time could. It is only
// compiled. It is never edited to make it pass: if it fails, the library has broken
// docs/compatibility.md.

#include "anatomy.hpp"
#include "cases.hpp"
#include "cell.hpp"
#include "core.hpp"
#include "coupling.hpp"
#include "heart.hpp"
#include "io.hpp"
#include "mesh.hpp"
#include "policies.hpp"
