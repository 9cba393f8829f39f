// Functions that give the same bits on every machine. The C library's differ between versions and
// processors, which would make a result depend on the node that computed it.
#pragma once

namespace orbitscan::portable {

double log(double x);
double exp(double x);
double cos(double x);
double atan2(double y, double x);

}  // namespace orbitscan::portable
