// Plane stress: the 3D law with σ_zz = σ_xz = σ_yz = 0.
//
// The out-of-plane strains minimise the energy, which is convex but has kinks in its gradient,
// where the stiffness jumps by as much as 1/g. N is 4 if ε_zz is the only unknown, and 6 if the
// stiffness couples ε_xz and ε_yz to the plane.
#pragma once

#include "Law.hxx"

namespace orthogonal_splits {

// At g = 0 the thickness of a broken sheet is not determined; this picks the limit g → 0.
inline constexpr double leastPlaneStressDegradation = 1e-12;

template <Split split, std::size_t N>
class ThinSheet {
 public:
  // `inPlane` is of order one, or zero.
  ThinSheet(const Elasticity& elasticity, const Vector<4>& inPlane)
      : elasticity_(elasticity), strain_{inPlane[0], inPlane[1], 0, inPlane[3]} {}

  void solve(double g, Response<4>& response) {
    evaluateAt(1, strain_);
    strain_ = plusScaled(strain_, 1, newtonStep());  // exact for the intact sheet
    if constexpr (N == 6) {
      // With three unknowns a small g makes a narrow, curved valley: come down to it by stages.
      for (double stage = 0.1; stage > g; stage /= 10) minimise(stage);
    }
    minimise(g);
    // The last, tiny step goes into the stress too, or rounding would swamp it at a small g.
    const Vector<N> step = newtonStep();
    response.axialStrain = strain_[2] + step[2];
    response.drivingEnergy = state_.drivingEnergy;
    response.storedEnergy = state_.storedEnergy;
    for (std::size_t i = 0; i < 4; ++i) {
      response.drivingStress[i] = state_.drivingStress[i];
      response.stress[i] = i == 2 ? 0 : state_.stress[i];
      for (std::size_t j = 0; j < 4; ++j) {
        response.tangent[i][j] = i == 2 || j == 2 ? 0 : state_.tangent[i][j];
      }
    }
  }

 private:
  static constexpr std::size_t unknowns[] = {2, 4, 5};
  static constexpr std::size_t unknownCount = N - 3;
  static constexpr int maxIterations = 200;
  static constexpr double tolerance = 1e-14;

  void evaluateAt(double g, const Vector<N>& strain) {
    evaluate<split, N>(elasticity_, g, strain, true, state_);
  }

  // Gauss-Jordan elimination of the unknowns, which also condenses the stress and the tangent.
  Vector<N> newtonStep() {
    Matrix<N>& tangent = state_.tangent;
    for (std::size_t k = 0; k < unknownCount; ++k) {
      const std::size_t pivot = unknowns[k];
      for (std::size_t i = 0; i < N; ++i) {
        if (i == pivot) continue;
        const double factor = -tangent[i][pivot] / tangent[pivot][pivot];
        tangent[i] = plusScaled(tangent[i], factor, tangent[pivot]);
        state_.stress[i] += factor * state_.stress[pivot];
      }
    }
    Vector<N> step{};
    for (std::size_t k = 0; k < unknownCount; ++k) {
      step[unknowns[k]] = -state_.stress[unknowns[k]] / tangent[unknowns[k]][unknowns[k]];
    }
    return step;
  }

  // Leaves the response at the minimum in `state_`.
  void minimise(double g) {
    evaluateAt(g, strain_);
    for (int iteration = 0; iteration < maxIterations; ++iteration) {
      const Response<N> start = state_;
      const Vector<N> step = newtonStep();
      const double slope = dot(start.stress, step);
      if (maxNorm(step) <= tolerance * maxNorm(strain_) || slope >= 0) {
        state_ = start;
        return;
      }
      if (searchAlong(g, step, slope) * maxNorm(step) <= tolerance * maxNorm(strain_)) return;
    }
    throw std::runtime_error("the plane stress condition could not be met");
  }

  // Moves by the whole step, or if that overshoots, to near the minimum along it, by Newton's
  // method inside a bracket. Returns the fraction taken.
  double searchAlong(double g, const Vector<N>& step, double initialSlope) {
    const double resolution = tolerance * maxNorm(strain_) / maxNorm(step) / 4;
    double low = 0, high = 1, fraction = 1;
    for (int iteration = 0; iteration < maxIterations; ++iteration) {
      evaluateAt(g, plusScaled(strain_, fraction, step));
      const double slope = dot(state_.stress, step);
      (slope < 0 ? low : high) = fraction;
      if (std::abs(slope) <= -initialSlope / 10 || high - low <= resolution) break;
      double curvature = 0;
      for (std::size_t i = 0; i < N; ++i) curvature += step[i] * dot(state_.tangent[i], step);
      const double newton = fraction - slope / curvature;
      if (std::abs(newton - fraction) <= resolution) break;
      fraction = low < newton && newton < high ? newton : (low + high) / 2;
    }
    strain_ = plusScaled(strain_, fraction, step);
    return fraction;
  }

  const Elasticity& elasticity_;
  Vector<N> strain_;
  Response<N> state_;
};

// The zz component of `strain` is passed over, and the tangent's zz row and column are zero.
template <Split split>
void evaluatePlaneStress(const Elasticity& elasticity, double g, Vector<4> strain,
                         Response<4>& response) {
  g = std::max(g, leastPlaneStressDegradation);
  strain[2] = 0;
  // The law is positively homogeneous, so one solve at unit size serves every scale.
  const double size = maxNorm(strain);
  if (size >= std::numeric_limits<double>::min()) strain = scaled(1 / size, strain);
  if (elasticity.planar) {
    ThinSheet<split, 4>(elasticity, strain).solve(g, response);
  } else {
    ThinSheet<split, 6>(elasticity, strain).solve(g, response);
  }
  response.stress = scaled(size, response.stress);
  response.drivingStress = scaled(size, response.drivingStress);
  response.axialStrain *= size;
  response.drivingEnergy *= size * size;
  response.storedEnergy *= size * size;
}

}  // namespace orthogonal_splits
