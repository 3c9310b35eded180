// The entry point of the strength law, for the .mfront files and the exporter alike.
//
// Damage shrinks the set of stresses that a point can carry. σ* is the stress of that set nearest
// to C (ε − slip) in the norm of C⁻¹, and σ = (1 − k) σ* + k C ε.
#pragma once

#include "Cracking.hxx"
#include "InitialStrain.hxx"
#include "Operator.hxx"

namespace orthogonal_splits {

// What a point carries from one step to the next.
struct Memory {
  Kelvin<6> slipStrain;
  double matrixSlip, beddingSlip;
  double history, mechanism;
};

template <std::size_t N>
struct StrengthResponse {
  Kelvin<N> stress, crackStrain, wholeStrain;
  double drivingEnergy, cohesiveEnergy, storedEnergy;
  double axialStrain;  // ε_zz, only in plane stress
  Memory memory;
};

// Takes four components where they suffice.
template <std::size_t N, bool planeStress>
Cracking crackInFewest(const Moduli& moduli, const Strengths& strengths, const Kelvin<6>& strain,
                       double* tangent) {
  const Vector<3>& n = strengths.normal;
  const bool upright = n[2] == 0 || (n[0] == 0 && n[1] == 0);
  if constexpr (planeStress) {
    return (upright ? crack<4, 2, 2> : crack<4, 2, 3>)(moduli, strengths, strain, tangent, N);
  } else {
    const bool planar = N == 4 && moduli.planar && upright && strain[4] == 0 && strain[5] == 0;
    return (planar ? crack<4, 3, 2> : crack<6, 3, 3>)(moduli, strengths, strain, tangent, N);
  }
}

// Sets the energies of the mechanisms and, unless it is frozen, the memory.
template <std::size_t N>
void account(const Strengths& strengths, const Cracking& cracking, StrengthResponse<N>& response) {
  Memory& memory = response.memory;
  Vector<4> amounts = cracking.multipliers;
  amounts[1] += memory.matrixSlip;
  amounts[3] += memory.beddingSlip;
  double cohesive = 0, driving = 0, largest = 0, mechanism = 0;
  for (std::size_t i = 0; i < 4; ++i) {
    const double work = amounts[i] * strengths.strength[i];
    if (work == 0) continue;
    const double share = work * (strengths.energy[0] / strengths.energy[i]);
    cohesive += work;
    driving += share;
    if (share > largest) largest = share, mechanism = static_cast<double>(i + 1);
  }
  response.cohesiveEnergy = cohesive;
  response.drivingEnergy = driving;
  if (strengths.frozen) return;
  memory.slipStrain = memory.slipStrain + cracking.slip;
  memory.matrixSlip = amounts[1];
  memory.beddingSlip = amounts[3];
  if (driving > memory.history) memory.history = driving, memory.mechanism = mechanism;
}

// The whole strain at which a point with this crack strain has this stress: C ε = σ + (1 − k) C
// ε_c. A stress outside the set is then a trial stress, and the point yields.
template <std::size_t N, bool planeStress>
[[gnu::noinline, gnu::cold]] Kelvin<N> strainOfStress(const Moduli& moduli, double k,
                                                      const Kelvin<N>& stress,
                                                      const Kelvin<6>& crackStrain) {
  const Kelvin<N> intact = stress + (1 - k) * multiply<N>(moduli.stiffness, crackStrain);
  const Kelvin<N> strain = solveFor(moduli.stiffness, intact);
  if constexpr (!planeStress) return strain;
  const Kelvin<6> carried = multiply<6>(moduli.stiffness, resized<6>(strain) - crackStrain);
  return withAxial(strain, crackStrain[2] + multiply<6>(moduli.fullCompliance, carried)[2]);
}

// N is 6 in 3D, and 4 in plane strain, axisymmetry and plane stress. `properties` holds the elastic
// constants of the symmetry, then those of `Strengths`. The operator, if one is wanted, goes to the
// N x N numbers at `tangent`.
//
// Safe to call from any thread. Throws a std::exception that names the input at fault.
template <typename Symmetry, std::size_t N, bool planeStress>
[[gnu::always_inline]] inline StrengthResponse<N> integrateStrength(
    const double* properties, const Start& start, const double* oldCrackStrain, const Memory& old,
    const double* hostStrain, Operator wanted, double* tangent) {
  const Moduli& moduli = cachedElasticity<ModuliOf<Symmetry, planeStress>>(properties);
  const Strengths strengths(properties + Symmetry::names.size(), Strengths::count<Symmetry>);
  const Kelvin<N> initial = initialStrain<N, planeStress>(start, [&](const Kelvin<N>& stress) {
    // In 2D, the slip is all that is known of the crack's xz and yz components.
    const Kelvin<6> antiplane = old.slipStrain - resized<6>(resized<N>(old.slipStrain));
    const Kelvin<6> crackStrain = resized<6>(Kelvin<N>::load(oldCrackStrain)) + antiplane;
    return strainOfStress<N, planeStress>(moduli, strengths.residual, stress, crackStrain);
  });
  const Kelvin<N> strain = Kelvin<N>::load(hostStrain) + initial;
  if (dot(0 * strain, strain) != 0) {
    throw std::domain_error("Strain has a component that is not a finite number");
  }
  Kelvin<6> elastic = resized<6>(strain) - old.slipStrain;
  if constexpr (planeStress) elastic = kelvin<6>(elastic[0], elastic[1], 0, elastic[3]);

  Cracking cracking{multiply<6>(moduli.stiffness, elastic), {}, {}};
  const Kelvin<6> trial = cracking.stress;
  const MatrixSet matrix = strengths.matrix.times(strengths.g);
  const bool holds = strengths.beddingHolds(trial) &&
                     (trial[4] == 0 && trial[5] == 0 ? matrix.surelyHolds(resized<4>(trial))
                                                     : matrix.surelyHolds(trial));
  const bool softens = !holds && wanted == Operator::Tangent;
  Kelvin<6> crackStrain = old.slipStrain;
  if (!holds) {
    cracking =
        crackInFewest<N, planeStress>(moduli, strengths, elastic, softens ? tangent : nullptr);
    elastic = multiply<6>(moduli.fullCompliance, cracking.stress);
    crackStrain = resized<6>(strain) - elastic;
  }

  StrengthResponse<N> response;
  response.wholeStrain = strain;
  response.axialStrain = 0;
  if constexpr (planeStress) {  // the matrix opens only in the plane, since σ_zz = 0
    const double n = strengths.normal[2];
    const double thickening =
        old.slipStrain[2] + cracking.slip[2] + cracking.multipliers[2] * n * n;
    crackStrain = kelvin<6>(crackStrain[0], crackStrain[1], thickening, crackStrain[3]);
    const double axial =
        thickening + dot(Kelvin<6>::load(moduli.fullCompliance[2].data()), cracking.stress);
    response.wholeStrain = withAxial(strain, axial);
    response.axialStrain = axial - initial[2];
  }
  response.crackStrain = resized<N>(crackStrain);
  response.memory = old;
  account(strengths, cracking, response);

  const double k = strengths.residual;
  const Kelvin<N> intact = multiply<N>(moduli.stiffness, strain);
  response.stress = (1 - k) * resized<N>(cracking.stress) + k * intact;
  response.storedEnergy =
      (1 - k) * (dot(cracking.stress, elastic) / 2 + strengths.g * response.cohesiveEnergy) +
      dot(k * intact, strain) / 2;

  const double share = (1 - k) * (1 - strengths.regularisation);  // of ∂σ*/∂ε, the rest being C's
  for (std::size_t i = 0; wanted != Operator::None && i < N; ++i) {
    Kelvin<N> row = Kelvin<N>::load(moduli.stiffness[i].data());
    const double rest = k + (1 - k) * strengths.regularisation;
    if (softens) row = share * Kelvin<N>::load(tangent + N * i) + rest * row;
    row.store(tangent + N * i);
  }
  return response;
}

}  // namespace orthogonal_splits
