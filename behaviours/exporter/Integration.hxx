// A call through the generic interface, answered as the code that mfront generates answers it.
#pragma once

#include "Laws.hxx"

namespace orthogonal_splits::exporter {

// The two parameters that mfront gives every behaviour: bounds on the advice for the next step.
struct TimeStepFactors {
  double minimal = 0.1;
  double maximal = 1.7976931348623e308;  // the largest double, to the digits that mfront prints

  int set(const char* name, double value) {
    if (std::strcmp(name, "minimal_time_step_scaling_factor") == 0) {
      minimal = value;
    } else if (std::strcmp(name, "maximal_time_step_scaling_factor") == 0) {
      maximal = value;
    } else {
      return 0;
    }
    return 1;
  }
};

template <typename Law, bool planeStress, typename Response>
void store(const Response& response, generic_interface::Data& data) {
  constexpr std::size_t first = planeStress ? 1 : 0;
  double* variables = data.end.internalStateVariables;
  Law::store(response, data.start.internalStateVariables + first, variables + first);
  if constexpr (planeStress) variables[0] = response.axialStrain;
  response.stress.store(data.end.thermodynamicForces);
  if (data.end.storedEnergy) *data.end.storedEnergy = response.storedEnergy;
}

// The request is 0 for no operator, and 1 to 4 for the elastic, secant, tangent and consistent
// tangent ones. Negated, it asks for that operator at the start of the step and nothing else.
// 100 more asks also for the speed of sound, which is zero for a behaviour that defines none.
template <typename Law, std::size_t N, bool planeStress>
int answer(generic_interface::Data& data, const TimeStepFactors& factors) noexcept try {
  double request = data.tangent[0];
  if (request > 50) {
    request -= 100;
    *data.speedOfSound = 0;
  }
  const bool prediction = request < -0.25;
  const Operator wanted = std::abs(request) > 1.5       ? Operator::Tangent
                          : prediction || request > 0.5 ? Operator::Elastic
                                                        : Operator::None;
  const auto response = Law::template respond<N, planeStress>(
      data, (prediction ? data.start : data.end).gradients, wanted);
  if (prediction) return 1;
  store<Law, planeStress>(response, data);
  *data.timeStepFactor = std::min(*data.timeStepFactor, factors.maximal);
  return *data.timeStepFactor < 0.99 ? 0 : 1;
} catch (const std::exception& error) {
  if (data.errorMessage) {
    std::snprintf(data.errorMessage, generic_interface::errorMessageSize, "%s", error.what());
  }
  *data.timeStepFactor = factors.minimal;
  return -1;
}

}  // namespace orthogonal_splits::exporter
