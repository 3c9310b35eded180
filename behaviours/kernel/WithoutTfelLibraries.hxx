// For the .mfront files only. The code that mfront generates calls into TFEL's libraries just to
// report a broken @PhysicalBounds, which the kernel has refused by name before. Without that second
// check the library needs none of them, and loads in any host. Hosts still read the bounds.
#pragma once

#include "TFEL/Material/BoundsCheck.hxx"

namespace tfel::material {

template <unsigned short>
struct BoundsCheckedByKernel {
  static void lowerBoundCheck(const char*, double, double) {}
  static void lowerAndUpperBoundsChecks(const char*, double, double, double) {}
};

}  // namespace tfel::material

#define BoundsCheck BoundsCheckedByKernel
