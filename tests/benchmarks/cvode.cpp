// The baseline for stiff flows: SUNDIALS' CVODE (BDF, dense solver, exact Jacobian) on the
// Oregonator, on OpenMP threads.
//
//   cvode TOLERANCE TIME < points
//
// Each point is two doubles, s and w. It writes each point's final state.
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

#include <algorithm>
#include <array>
#include <string>
#include <vector>

#include "raw_io.hpp"

namespace {

using State = std::array<double, 3>;
constexpr double q = 8.375e-6;

struct Point {
  double s, w;
};

int rates(double /*t*/, N_Vector state, N_Vector result, void* data) {
  const auto [s, w] = *static_cast<Point*>(data);
  const double* x = N_VGetArrayPointer(state);
  std::ranges::copy(State{s * (x[1] + x[0] * (1 - q * x[0] - x[1])), (x[2] - (1 + x[0]) * x[1]) / s,
                          w * (x[0] - x[2])},
                    N_VGetArrayPointer(result));
  return 0;
}

int jacobian(double /*t*/, N_Vector state, N_Vector /*rates*/, SUNMatrix result, void* data,
             N_Vector /*spare*/, N_Vector /*spare*/, N_Vector /*spare*/) {
  const auto [s, w] = *static_cast<Point*>(data);
  const double* x = N_VGetArrayPointer(state);
  const std::array by_column{s * (1 - 2 * q * x[0] - x[1]),
                             -x[1] / s,
                             w,
                             s * (1 - x[0]),
                             -(1 + x[0]) / s,
                             0.0,
                             0.0,
                             1 / s,
                             -w};
  std::ranges::copy(by_column, SUNDenseMatrix_Data(result));
  return 0;
}

State solve(Point point, double tolerance, double time) {
  State x{1, 2, 3};
  const sundials::Context context;
  N_Vector state = N_VMake_Serial(3, x.data(), context);
  SUNMatrix matrix = SUNDenseMatrix(3, 3, context);
  SUNLinearSolver solver = SUNLinSol_Dense(state, matrix, context);
  void* memory = CVodeCreate(CV_BDF, context);
  CVodeInit(memory, rates, 0, state);
  CVodeSetUserData(memory, &point);
  CVodeSStolerances(memory, tolerance, tolerance * 1e-3);
  CVodeSetLinearSolver(memory, solver, matrix);
  CVodeSetJacFn(memory, jacobian);
  CVodeSetMaxNumSteps(memory, 100'000'000);
  double reached = 0;
  if (CVode(memory, time, state, &reached, CV_NORMAL) != CV_SUCCESS) x = {};
  CVodeFree(&memory);
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
  N_VDestroy(state);
  return x;
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.size() != 2) return 2;
  const std::array numbers{std::stod(arguments[0]), std::stod(arguments[1])};
  const std::vector points = read_rows<Point>();
  std::vector<State> results(points.size());
#pragma omp parallel for schedule(dynamic)
  for (std::size_t i = 0; i < points.size(); ++i)
    results[i] = solve(points[i], numbers[0], numbers[1]);
  write_rows(results);
}
