#include "precordia/core/environment.hpp"
#include "support/session.hpp"

int main(int argc, char** argv) {
  const precordia::Environment environment(argc, argv);
  return run_tests(argc, argv);
}
