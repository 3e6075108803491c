/* The harness as a program, for the built libraries and for memory checkers. */

#include <stdio.h>

#include "harness.h"

int main(int argc, char **argv) {
  int failures = harness_run(argc > 1 ? argv[1] : NULL);
  printf("C harness: %d failures\n", failures);
  return failures != 0;
}
