// The projection of a trial stress on the degraded set, with the mechanisms that it takes.
#pragma once

#include "JointReturn.hxx"
#include "Strengths.hxx"

namespace orthogonal_splits {

struct Cracking {
  Kelvin<6> stress;       // σ*
  Kelvin<6> slip;         // the crack strain of the two shear mechanisms
  Vector<4> multipliers;  // λ_i
};

// The matrix and the bedding compete through stresses of the size of their degraded strengths,
// which must stay clear of the rounding of the trial stress: at least this share of it.
inline constexpr double leastStrengthShare = 1e-11;

// The strains of a unit opening and of unit slips. The first slip lies in the xy plane.
inline std::array<Kelvin<6>, 3> beddingBasis(const Vector<3>& n) {
  const double inPlane = std::sqrt(n[0] * n[0] + n[1] * n[1]);
  const Vector<3> strike =
      inPlane > 1e-100 ? Vector<3>{n[1] / inPlane, -n[0] / inPlane, 0} : Vector<3>{1, 0, 0};
  return {dyad(n), inverseSqrt2 * shearDyad(n, strike),
          inverseSqrt2 * shearDyad(n, cross(n, strike))};
}

// The projection works on N components with P free principal values, and a jump of M components.
// `strain` is the trial elastic strain. The first `size` rows and columns of ∂σ*/∂ε go to
// `tangent`, unless it is null.
template <std::size_t N, std::size_t P, std::size_t M>
[[gnu::noinline]] Cracking crack(const Moduli& moduli, const Strengths& strengths,
                                 const Kelvin<6>& strain, double* tangent, std::size_t size) {
  const double strainUnit = std::max(maxNorm(strain), std::numeric_limits<double>::min());
  const double stressUnit = moduli.unit * strainUnit;
  const Kelvin<N> unitStrain = (1 / strainUnit) * resized<N>(strain);
  const Kelvin<N> trial = (1 / moduli.unit) * multiply<N>(moduli.stiffness, unitStrain);
  double factor = strengths.g / stressUnit;
  if (strengths.matrix.isOn() && strengths.bedding.isOn()) {
    factor = std::max(factor, leastStrengthShare * maxNorm(trial) / maxNorm(strengths.strength));
  }
  factor = std::max(factor, std::numeric_limits<double>::min());
  const BeddingSet bedding = strengths.bedding.times(factor);

  const std::array<Kelvin<6>, 3> full = beddingBasis(strengths.normal);
  std::array<Kelvin<N>, M> basis;
  for (std::size_t i = 0; i < M; ++i) {
    basis[i] = resized<N>(P == 2 ? kelvin<6>(full[i][0], full[i][1], 0, full[i][3]) : full[i]);
  }
  Cracked<N, M> cracked;
  JointReturn<N, P, M>(moduli, basis, unitStrain)
      .solve(strengths.matrix.times(factor), bedding, trial, tangent != nullptr, cracked);

  for (std::size_t i = 0; tangent && i < size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      tangent[size * i + j] = tangent[size * j + i] = moduli.unit * cracked.tangent[i][j];
    }
  }
  const auto [opening, slip] = bedding.shares(cracked.jump);
  Kelvin<6> permanent = resized<6>(cracked.matrixSlip) + bedding.friction * slip * full[0];
  for (std::size_t i = 1; i < M; ++i) permanent = permanent + cracked.jump[i] * full[i];
  return {stressUnit * resized<6>(cracked.stress), strainUnit * permanent,
          scaled(strainUnit, Vector<4>{cracked.matrixOpening, cracked.matrixShear, opening, slip})};
}

}  // namespace orthogonal_splits
