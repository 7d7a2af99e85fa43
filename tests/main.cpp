#define CATCH_CONFIG_RUNNER
#include "precordia/core/environment.hpp"
#include "support/catch.hpp"

int main(int argc, char** argv) {
  const precordia::Environment environment(argc, argv);
  return Catch::Session().run(argc, argv);
}
