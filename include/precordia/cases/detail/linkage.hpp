#pragma once

// A case can hold any model and any format, so its code is slow to compile. The functions marked
// with this macro are defined in the headers of units/. By default cases.hpp includes those, and
// they are inline. The CMake function precordia_compile_cases compiles each of them apart instead,
// which is why none of them includes another.

#ifdef PRECORDIA_COMPILED_CASES
#define PRECORDIA_CASES_FUNCTION
#else
#define PRECORDIA_CASES_FUNCTION inline
#endif
