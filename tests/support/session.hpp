#pragma once

/// Runs the tests that the command line selects.
int run_tests(int argc, char** argv);
