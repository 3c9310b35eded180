// Laws with a memory behind MFront's generic interface, so that they can be tested without TFEL.
// None has a Poisson effect. The properties are YoungModulus, Damage and one Parameter.
#include <algorithm>
#include <cmath>

#include "../behaviours/exporter/GenericInterface.hxx"

#ifndef SCALE
#define SCALE 1
#endif

using generic_interface::Data;

namespace {

// One component: the new undamaged stress and its slope, from the old one and the strain's change.
struct Update {
  double stress, slope;
};

template <int N, typename Law>
int integrate(Data& data, bool keepsLargestEnergy, Law law) {
  const double* properties = data.end.materialProperties;
  const double young = SCALE * properties[0];
  const double g = (1 - properties[1]) * (1 - properties[1]) + 1e-8;
  const double* old = data.start.internalStateVariables;
  double* variables = data.end.internalStateVariables;
  const bool wantsTangent = data.tangent[0] > 0.5;
  if (wantsTangent) std::fill_n(data.tangent, N * N, 0.0);
  double energy = 0;
  for (int i = 0; i < N; ++i) {
    const double strain = data.end.gradients[i], change = strain - data.start.gradients[i];
    const Update update = law(young, properties[2], data.timeStep, old[1 + i], strain, change);
    variables[1 + i] = update.stress;
    data.end.thermodynamicForces[i] = g * update.stress;
    if (wantsTangent) data.tangent[i * N + i] = g * update.slope;
    energy += update.stress * update.stress / (2 * young);
  }
  variables[0] = keepsLargestEnergy ? std::max(old[0], energy) : energy;
  *data.end.storedEnergy = g * energy;
  return 1;
}

Update spring(double young, double, double, double, double strain, double) {
  return {young * strain, young};
}

// The parameter is the relaxation time.
Update maxwell(double young, double relaxation, double dt, double old, double, double change) {
  return {(old + young * change) / (1 + dt / relaxation), young / (1 + dt / relaxation)};
}

// It relaxes only what lies above the stress that is its parameter, with a time of 1.
Update bingham(double young, double threshold, double dt, double old, double, double change) {
  const double trial = old + young * change;
  if (trial <= threshold) return {trial, young};
  return {threshold + (trial - threshold) / (1 + dt), young / (1 + dt)};
}

// The parameter is the viscosity.
Update voigt(double young, double viscosity, double dt, double, double strain, double change) {
  return {young * strain + viscosity * change / dt, young + viscosity / dt};
}

template <int N>
int Largest(Data& data) {
  return integrate<N>(data, true, spring);
}

template <int N>
int Maxwell(Data& data) {
  return integrate<N>(data, false, maxwell);
}

template <int N>
int Bingham(Data& data) {
  return integrate<N>(data, false, bingham);
}

template <int N>
int Voigt(Data& data) {
  return integrate<N>(data, false, voigt);
}

// It expands by itself from 293.15 on, and the parameter is its coefficient.
template <int N>
int Warm(Data& data) {
  const double change = data.end.externalStateVariables[0] - 293.15;
  return integrate<N>(data, false,
                      [=](double young, double alpha, double, double, double strain, double) {
                        return Update{young * (strain - alpha * change), young};
                      });
}

// Each of these wants steps of a hundredth of the relaxation time, and says so in its own way.
double wantedShare(const Data& data) {
  return data.end.materialProperties[2] / 100 / data.timeStep;
}

template <int N>
int Asking(Data& data) {
  *data.timeStepFactor = std::min(wantedShare(data), 1.0);
  return Maxwell<N>(data);
}

template <int N>
int Doubting(Data& data) {
  return Maxwell<N>(data) && wantedShare(data) >= 1;
}

template <int N>
int Insatiable(Data& data) {
  return Maxwell<N>(data) && false;
}

// Gives the point these undamaged stresses, and the undamaged tangent `slope`(i, j).
template <int N, typename Slope>
int respond(Data& data, const double (&stress)[N], Slope slope) {
  const double* properties = data.end.materialProperties;
  const double g = (1 - properties[1]) * (1 - properties[1]) + 1e-8;
  const bool wantsTangent = data.tangent[0] > 0.5;
  double energy = 0;
  for (int i = 0; i < N; ++i) {
    data.end.internalStateVariables[1 + i] = stress[i];
    data.end.thermodynamicForces[i] = g * stress[i];
    for (int j = 0; wantsTangent && j < N; ++j) data.tangent[i * N + j] = g * slope(i, j);
    energy += stress[i] * stress[i] / (2 * properties[0]);
  }
  data.end.internalStateVariables[0] = energy;
  *data.end.storedEnergy = g * energy;
  return 1;
}

// Linear. The parameter couples the stress xx to the strain yy, but not yy to xx.
template <int N>
int Skew(Data& data) {
  const double* properties = data.end.materialProperties;
  const auto slope = [=](int i, int j) {
    return properties[0] * ((i == j) + properties[2] * (i == 0 && j == 1));
  };
  double stress[N] = {};
  for (int i = 0; i < N; ++i)
    for (int j = 0; j < N; ++j) stress[i] += slope(i, j) * data.end.gradients[j];
  return respond(data, stress, slope);
}

// Drucker and Prager's cone |s| + m:σ / 2 = 1 + λ E / 10, with m = I / √3. The flow is along
// s / |s| + β m, and β is the parameter. So the tangent is symmetric only until it yields.
template <int N>
int Dilatant(Data& data) {
  const double young = data.end.materialProperties[0], beta = data.end.materialProperties[2];
  const double alpha = 0.5, hardening = young / 10, *old = data.start.internalStateVariables + 1;
  double stress[N], m[N], n[N], mean = 0, size = 0, slip = 0;
  for (int i = 0; i < N; ++i) {
    m[i] = (i < 3) / std::sqrt(3.0);
    stress[i] = old[i] + young * (data.end.gradients[i] - data.start.gradients[i]);
    mean += m[i] * stress[i];
    slip += m[i] * (data.start.gradients[i] - old[i] / young) / beta;
  }
  for (int i = 0; i < N; ++i) size += std::pow(n[i] = stress[i] - mean * m[i], 2);
  size = std::sqrt(size);
  const double modulus = young * (1 + alpha * beta) + hardening;
  const double flow = (size + alpha * mean - 1 - hardening * slip) / modulus;
  if (flow <= 0) return respond(data, stress, [=](int i, int j) { return young * (i == j); });
  if (young * flow >= size) return 0;  // the apex
  for (int i = 0; i < N; ++i) stress[i] -= young * flow * ((n[i] /= size) + beta * m[i]);
  return respond(data, stress, [&](int i, int j) {
    const double turning = flow / size * ((i == j) - m[i] * m[j] - n[i] * n[j]);
    const double flowing = (n[i] + beta * m[i]) * (n[j] + alpha * m[j]) / modulus;
    return young * ((i == j) - young * (turning + flowing));
  });
}

}  // namespace

// The variables bear the names of the bundled laws' own, which need no commit.
#define LAW(L)                                                                          \
  const char *L##_mfront_interface = "Generic", *L##_mfront_ept = #L,                   \
             *L##_Gradients[] = {"Strain"}, *L##_ThermodynamicForces[] = {"Stress"},    \
             *L##_TangentOperatorBlocks[] = {"Stress", "Strain"},                       \
             *L##_ModellingHypotheses[] = {"PlaneStrain", "Tridimensional"},            \
             *L##_MaterialProperties[] = {"YoungModulus", "Damage", "Parameter"},       \
             *L##_InternalStateVariables[] = {"CrackDrivingEnergy", "HistoryFunction"}; \
  int L##_InternalStateVariablesTypes[] = {0, 1};                                       \
  unsigned short L##_api_version = 1, L##_mfront_mkt = 1, L##_nGradients = 1,           \
                 L##_nThermodynamicForces = 1, L##_nTangentOperatorBlocks = 2,          \
                 L##_nModellingHypotheses = 2, L##_nMaterialProperties = 3,             \
                 L##_nInternalStateVariables = 2, L##_ComputesInternalEnergy = 1;       \
  int L##_PlaneStrain(Data* data) { return L<4>(*data); }                               \
  int L##_Tridimensional(Data* data) { return L<6>(*data); }

extern "C" {
LAW(Largest)
LAW(Maxwell)
LAW(Bingham)
LAW(Voigt)
LAW(Asking)
LAW(Doubting)
LAW(Insatiable)
LAW(Warm)
LAW(Skew)
LAW(Dilatant)
unsigned short Warm_TemperatureRemovedFromExternalStateVariables = 1;
}
