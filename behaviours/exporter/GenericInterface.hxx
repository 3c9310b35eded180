// The memory layout of MFront's generic behaviour interface, version 1.
#pragma once

#include <cstddef>

namespace generic_interface {

// One end of a time step. A behaviour writes only to the end state.
struct State {
  const double* gradients;
  double* thermodynamicForces;
  const double* massDensity;
  const double* materialProperties;
  double* internalStateVariables;
  double* storedEnergy;
  double* dissipatedEnergy;
  const double* externalStateVariables;
};

struct Data {
  char* errorMessage;  // of errorMessageSize, or null
  double timeStep;
  double* tangent;  // on entry, its first number says which operator is wanted
  double* timeStepFactor;
  double* speedOfSound;
  State start;
  State end;
};

inline constexpr std::size_t errorMessageSize = 512;

// Returns 1 for success, 0 for success with the advice to take smaller steps, and -1 for failure.
using Behaviour = int (*)(Data*);

}  // namespace generic_interface
