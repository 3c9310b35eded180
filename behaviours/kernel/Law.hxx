// The degraded law at a given strain. With H = C^(1/2), e = H ε = e_t + e_c and D = ∂e_t/∂e:
//
//   ψ = g |e_t|²/2 + |e_c|²/2,   σ = H (g e_t + e_c),   ∂σ/∂ε = H (g D + I − D) H.
#pragma once

#include "Material.hxx"
#include "Projection.hxx"

namespace orthogonal_splits {

template <std::size_t N>
struct Response {
  Vector<N> stress;
  Vector<N> drivingStress;  // σ_t, undegraded
  Matrix<N> tangent;        // only if asked for
  double drivingEnergy;     // ψ_t
  double storedEnergy;
  double axialStrain;  // ε_zz, only in plane stress
};

// The strain and stress have N components, and e has M.
template <Split split, std::size_t M, std::size_t N>
void evaluate(const Elasticity& elasticity, double g, const Vector<N>& strain, bool withTangent,
              Response<N>& response) {
  Projection<M> parts;
  project<split>(multiply<M>(elasticity.root, strain), parts);
  response.drivingEnergy = dot(parts.tension, parts.tension) / 2;
  response.storedEnergy =
      g * response.drivingEnergy + dot(parts.compression, parts.compression) / 2;
  response.drivingStress = multiply<N>(elasticity.root, parts.tension);
  response.stress =
      plusScaled(multiply<N>(elasticity.root, parts.compression), g, response.drivingStress);
  if (!withTangent) return;

  const double whole = parts.mostlyTension ? g : 1;
  const double change = parts.mostlyTension ? 1 - g : g - 1;
  for (std::size_t i = 0; i < N; ++i) {
    for (std::size_t j = 0; j < N; ++j) response.tangent[i][j] = whole * elasticity.stiffness[i][j];
  }
  for (std::size_t k = 0; k < parts.rank; ++k) {
    const Vector<N> mode = multiply<N>(elasticity.root, parts.modes[k]);
    const Vector<N> weighted = scaled(change * parts.weights[k], mode);
    for (std::size_t i = 0; i < N; ++i) {
      response.tangent[i] = plusScaled(response.tangent[i], weighted[i], mode);
    }
  }
}

}  // namespace orthogonal_splits
