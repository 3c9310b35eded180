// What the projection of a stress needs of the elasticity.
#pragma once

#include "Material.hxx"

namespace orthogonal_splits {

// In plane stress the zz, xz and yz rows and columns of C and S are zero.
struct Moduli {
  Matrix<6> stiffness;       // C
  Matrix<6> fullCompliance;  // that of 3D, whatever the hypothesis
  double unit;               // ρ, a modulus below every eigenvalue of C
  Matrix<6> compliance;      // ρ S
  Matrix<6> metric;          // (I − ρ S)⁻¹
  double stiffest;           // the largest entry of C / ρ
  bool planar;               // whether the xz and yz shears are uncoupled from the rest
};

// Takes the place of the symmetry in `cachedElasticity`.
template <typename Symmetry, bool planeStress>
struct ModuliOf {
  static constexpr auto names = Symmetry::names;

  static Moduli elasticity(const Vector<names.size()>& constants) {
    const Elasticity elasticity = Symmetry::elasticity(constants);
    Moduli result;
    result.planar = elasticity.planar;
    result.stiffness = elasticity.stiffness;
    result.fullCompliance = inverse(elasticity.stiffness);
    Matrix<6> compliance = result.fullCompliance;
    if constexpr (planeStress) {
      for (const std::size_t i : {2, 4, 5}) {
        for (std::size_t j = 0; j < 6; ++j) compliance[i][j] = compliance[j][i] = 0;
      }
      result.stiffness = inverse(compliance);
    }
    double bound = 0, largest = 0;  // no eigenvalue exceeds the largest sum over a row
    for (std::size_t i = 0; i < 6; ++i) {
      double sum = 0;
      for (const double entry : compliance[i]) sum += std::abs(entry);
      bound = std::max(bound, sum);
      largest = std::max(largest, result.stiffness[i][i]);
    }
    result.unit = 0.95 / bound;
    result.stiffest = largest / result.unit;
    result.compliance = scaled(result.unit, compliance);
    Matrix<6> rest = scaled(-1, result.compliance);
    for (std::size_t i = 0; i < 6; ++i) rest[i][i] += 1;
    result.metric = inverse(rest);
    return result;
  }
};

}  // namespace orthogonal_splits
