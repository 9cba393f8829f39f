#include <iostream>

#include "drivers/commands.hpp"

int main(int argc, char** argv) {
  orbitscan::Team alone;
  const auto [status, message] = orbitscan::run_program({argv + 1, argv + argc}, alone);
  std::cerr << message;
  return status;
}
