#include "engine/algebra/portable_math.hpp"

#include <sleef.h>

namespace orbitscan::portable {

double log(double x) { return Sleef_cinz_logd1_u10purec(x); }
double exp(double x) { return Sleef_cinz_expd1_u10purec(x); }
double cos(double x) { return Sleef_cinz_cosd1_u10purec(x); }
double atan2(double y, double x) { return Sleef_cinz_atan2d1_u10purec(y, x); }

}  // namespace orbitscan::portable
