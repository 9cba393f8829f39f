#include <iostream>

#include "drivers/commands.hpp"
#include "drivers/mpi_team.hpp"

int main(int argc, char** argv) try {
  // Starting MPI takes a while, and a batch system's warning may come meanwhile.
  orbitscan::Session::catch_signals();
  orbitscan::MpiTeam team;
  try {
    const auto [status, message] = orbitscan::run_program({argv + 1, argv + argc}, team);
    if (team.leave(status)) std::cerr << message;
    return status;
  } catch (const orbitscan::OtherRankEnded& other) {
    return other.status;
  }
} catch (const std::exception& error) {
  std::cerr << "orbitscan: error: " << error.what() << '\n';
  return orbitscan::exit_failed;
}
