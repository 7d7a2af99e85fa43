#define CATCH_CONFIG_RUNNER
#include "support/session.hpp"
#include "support/catch.hpp"

int run_tests(int argc, char** argv) {
  Catch::Session session;
#if __has_include(<catch2/catch_test_macros.hpp>)
  // Later versions shuffle the tests, and each rank would then run another.
  session.configData().runOrder = Catch::TestRunOrder::Declared;
#endif
  return session.run(argc, argv);
}
